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
    Fault(
        "old key: --replace does not hang up",
        "test_every_connection_of_a_replaced_key_is_hung_up_on",
        "peer.neighbours",
        "link.shut_out_old_key(by_operator)",
        "by_operator or link.shut_out_old_key(False)",
    ),
    Fault(
        "old key: a rotation does not hang up",
        "test_every_connection_of_a_replaced_key_is_hung_up_on",
        "peer.neighbours",
        "link.shut_out_old_key(by_operator)",
        "by_operator and link.shut_out_old_key(True)",
    ),
    Fault(
        "old key: a greeting is not hung up on",
        "test_every_connection_of_a_replaced_key_is_hung_up_on",
        "peer.net.link",
        "in self._greeting - self._ending:",
        "in ():",
    ),
    Fault(
        "old key: a caller that is through TLS may wait",
        "test_every_connection_of_a_replaced_key_is_hung_up_on",
        "peer.neighbours",
        "self.listener.hang_up_on_strangers()",
        "pass",
    ),
    Fault(
        "old key: our call to it goes on",
        "test_our_own_call_to_a_replaced_key_is_given_up",
        "peer.net.link",
        "self._dialling.reschedule(0)",
        "pass",
    ),
    Fault(
        "old key: it goes on after handing over",
        "test_an_old_key_gets_nowhere_by_showing_the_true_succession",
        "peer.net.link",
        "proved, ours, theirs)\n                return False",
        "proved, ours, theirs)\n                return True",
    ),
    Fault(
        "old key: its queued word is stored",
        "test_what_an_old_key_said_is_not_stored_after_its_replacement",
        "peer.edges.linking",
        "link is None or link.certificate != self.proved",
        "link is None",
    ),
]
