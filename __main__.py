"""`python -m drainfit`, for where the command's folder is not on the PATH."""

from .cli import main

if __name__ == "__main__":
    main()
