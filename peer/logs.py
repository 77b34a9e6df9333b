"""Logging an exception without its text, which could quote an estimate or a request's token."""

import logging
import traceback


class _WithoutExceptionText(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        if record.exc_info and record.exc_info[0]:
            kind, _, trace = record.exc_info
            place = "".join(traceback.format_tb(trace))
            record.msg, record.args = f"{record.getMessage()}\n{place}{kind.__name__}", None
            record.exc_info = None
        return True


def discreet_logger(name: str) -> logging.Logger:
    """Its `exception` records give the kind and the place only."""
    logger = logging.getLogger(name)
    logger.addFilter(_WithoutExceptionText())
    return logger
