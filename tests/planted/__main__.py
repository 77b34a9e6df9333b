import sys

from tests.planted.planting import main

sys.exit(main(sys.argv[1:]))
