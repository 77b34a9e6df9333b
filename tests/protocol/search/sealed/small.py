from fedkcore.protocol import flow
from fedkcore.protocol.search.sealed import contributor, inbox, owner, schedule


def in_small_batches(patch):
    """So that a small graph has many batches, windows, pieces and jobs."""
    patch.setattr(schedule, "BATCH_SLOTS", 2)
    patch.setattr(flow, "WORTH_A_JOB", 2)
    for module in (contributor, inbox, owner, schedule):
        patch.setattr(module, "WINDOW", 2)
    for module in (contributor, owner):
        patch.setattr(module, "SLOTS_PIECE", 3)
