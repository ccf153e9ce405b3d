"""What an earthquake or a storm does to equipment."""
