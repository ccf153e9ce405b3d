"""How much load a transmission grid will lose, where, and how sure that figure is."""
