"""The ledger, dispatch, systems and schedules. Its modules are private."""
