"""Records and assessments in words, for the command and the dashboard."""

from sparcs._analyses.changes.wording import counted
from sparcs._client.fleet_documents import HistoryItem, LoggedRecord


def tests_text(record: LoggedRecord) -> str:
    if record.trials is not None:
        return counted(record.trials, "trial")
    if record.missions is not None:
        return counted(record.missions, "mission")
    if isinstance(record.test_time, str):
        return record.test_time
    time = f"{record.test_time:,.10g}"
    return f"{time} {record.time_unit}" if record.time_unit else f"a test time of {time}"


def is_judged_by_mean(item: HistoryItem) -> bool:
    return item.requirement is not None and item.requirement.confidence is None
