"""A result's pictures. Importing any of these modules loads matplotlib."""
