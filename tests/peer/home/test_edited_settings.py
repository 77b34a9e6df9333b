"""peer.toml, as editors on Windows save it."""

import pytest

from fedkcore.peer.home.federation import Federation
from fedkcore.peer.home.settings import Settings, read_settings, settings_text
from fedkcore.protocol.errors import UsageError

SETTINGS = Settings(name="Crédit Süd", federation=Federation("f", ("a",), 7, 2048))
TEXT = settings_text(SETTINGS).replace("\n", "\r\n")


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_is_read(tmp_path, encoding, mark):
    (path := tmp_path / "peer.toml").write_bytes((mark + TEXT).encode(encoding))
    assert read_settings(path) == SETTINGS


def test_a_code_page_is_refused_with_the_remedy(tmp_path):
    (path := tmp_path / "peer.toml").write_bytes(TEXT.encode("cp1252"))
    with pytest.raises(UsageError, match=r"line 5: .*Windows-1252.*save it as UTF-8"):
        read_settings(path)
