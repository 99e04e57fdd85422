import sys

from ame_circuits.cli import main

if __name__ == "__main__":
    sys.exit(main())
