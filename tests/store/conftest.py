from tests.app.conftest import fedkcore

__all__ = ["fedkcore"]
