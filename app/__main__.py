"""`python -m fedkcore`."""

from fedkcore.cli.main import main

if __name__ == "__main__":
    main()
