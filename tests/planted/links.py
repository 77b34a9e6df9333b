"""Faults at the link: who gets in, and what a neighbour can break."""

from tests.planted import Fault

FAULTS = [
    Fault(
        "a former neighbour stays known",
        "test_strangers_and_former_neighbours_are_refused",
        "peer.neighbours",
        "self._by_certificate.clear()",
        "pass",
    ),
    Fault(
        "TLS 1.2 is let in",
        "test_there_is_no_weaker_way_in",
        "peer.net.tls",
        "ssl.TLSVersion.TLSv1_3",
        "ssl.TLSVersion.TLSv1_2",
    ),
    Fault(
        "a message out of step is blamed on whoever passed it on",
        "test_no_message_at_any_moment_crashes_a_party_or_closes_another_link",
        "protocol.query.forest",
        "except OutOfStepError:",
        "except ZeroDivisionError:",
        symptom="OutOfStepError|ExceptionGroup",
    ),
]
