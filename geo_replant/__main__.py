"""``python -m geo_replant``."""

from geo_replant.cli import main

if __name__ == "__main__":
    main()
