from fedkcore.protocol.search.sealed import contributor, flow, owner, schedule


def in_small_batches(patch):
    """So that a small graph has many batches, windows, pieces and jobs."""
    patch.setattr(schedule, "BATCH_SLOTS", 2)
    patch.setattr(flow, "_WORTH_A_JOB", 2)
    for module in (contributor, flow, owner, schedule):
        patch.setattr(module, "WINDOW", 2)
    for module in (contributor, owner):
        patch.setattr(module, "SLOTS_PIECE", 3)
