"""`python -m gridrisk`, for where the `gridrisk` script is not on the path."""

from gridrisk.cli.main import main

if __name__ == "__main__":
    main()
