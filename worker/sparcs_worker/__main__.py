"""The child of `sparcs serve`: sets the ledger's standard if told to, then works if it has slots.

The service does this in a child so that the API's process never loads the kernel.
"""

import logging
import sys
from contextlib import closing

from sparcs._errors import SparcsError
from sparcs._inner import ensure_compiled
from sparcs_jobs.database import Ledger
from sparcs_jobs.logs import configure_logging
from sparcs_jobs.settings import load_settings
from sparcs_worker.embedded import SET_STANDARD
from sparcs_worker.membership import set_standard
from sparcs_worker.pool import run_worker

log = logging.getLogger("sparcs_worker")


def main(processes: int, sets_standard: bool) -> int:
    settings = load_settings()
    configure_logging(settings)
    try:
        if sets_standard:
            ensure_compiled(log.warning)
            with closing(Ledger(settings)) as ledger:
                set_standard(ledger)
        if processes:
            run_worker(settings, processes)
    except Exception as error:
        trace = None if isinstance(error, SparcsError) else error
        log.error("the embedded worker failed", extra={"error": str(error)}, exc_info=trace)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), SET_STANDARD in sys.argv))
