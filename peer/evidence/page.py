"""A disclosure as one HTML file, which needs nothing else and runs no script."""

from base64 import b64encode
from hashlib import sha256

from markupsafe import Markup

from fedkcore.display.rendering import environment, stylesheet
from fedkcore.peer.evidence.disclosure import Disclosure
from fedkcore.peer.evidence.statement import LIMITS, TERMS, statement

_PACKAGE = "fedkcore.peer.evidence"


def disclosure_page(found: Disclosure) -> str:
    style = stylesheet(_PACKAGE, "disclosure.css")
    return (
        environment(_PACKAGE)
        .get_template("disclosure.html")
        .render(
            style=Markup(style),
            style_hash=b64encode(sha256(style.encode()).digest()).decode(),
            said=statement(found),
            terms=TERMS,
            limits=LIMITS.split("`"),
        )
    )
