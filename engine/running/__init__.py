"""Running a job block by block."""
