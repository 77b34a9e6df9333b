"""A pytest plugin that plants one fault as its module is imported. No file is changed."""

import sys
from importlib.machinery import PathFinder, SourceFileLoader

from tests.planted.faults import FAULTS


class Planter:
    def __init__(self, fault):
        self._fault = fault

    def find_spec(self, name, path, _target=None):
        fault = self._fault
        if name != f"fedkcore.{fault.module}":
            return None

        class Loader(SourceFileLoader):
            def get_code(self, name):
                source = self.get_source(name).replace(fault.old, fault.new)
                return compile(source, self.path, "exec")

        spec = PathFinder.find_spec(name, path)
        spec.loader = Loader(name, spec.origin)
        return spec


def pytest_addoption(parser):
    parser.addoption("--plant", choices=FAULTS)


def pytest_load_initial_conftests(early_config):
    sys.meta_path.insert(0, Planter(FAULTS[early_config.known_args_namespace.plant]))
