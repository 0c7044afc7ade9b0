"""`python -m dashboards` is `twin`, for when the scripts folder is not on the PATH."""

from dashboards.cli import main

if __name__ == "__main__":
    main()
