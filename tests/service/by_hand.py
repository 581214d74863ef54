"""A real dispatcher and ledger, with the workers' moves made one at a time by the test."""

from sqlalchemy import func, select, update

from sparcs_jobs import jobs
from sparcs_jobs.dispatch.dispatcher import Dispatcher
from sparcs_jobs.leases import Leases
from sparcs_jobs.outputs import Output, store_output
from sparcs_jobs.release_check import Canary, read_standard, replace_standard
from sparcs_jobs.roster import report_alive
from sparcs_jobs.tables import TaskKind, TaskState, tasks, workers
from sparcs_worker import steps
from sparcs_worker.membership import new_member
from sparcs_worker.programs import Programs
from tests.service.sums import SumRequest


class Queue:
    def __init__(self, ledger, broker, processes=2):
        self.ledger = ledger
        self.broker = broker
        self.programs = Programs(ledger)
        self.dispatcher = Dispatcher(ledger, broker)
        # What each lot is said to cost, so that no test depends on the machine's speed.
        self.lot_seconds = 0.1
        self.upgrade(processes)

    def upgrade(self, processes=2):
        with self.ledger.read() as connection:
            old = read_standard(connection)
        replace_standard(self.ledger, old, Canary(b"", ""))
        with self.ledger.read() as connection:
            self.name = read_standard(connection).queue
        members = [new_member("pool", self.name) for _ in range(processes)]
        for member in members:
            report_alive(self.ledger, member)
        with self.ledger.write() as connection:
            connection.execute(update(workers).values(expires_at=workers.c.expires_at + 3600))
        self.workers = [Leases(self.ledger, member.id) for member in members]

    def submit_request(self, request):
        return jobs.submit(self.ledger, request).id

    def submit(self, priority=0, chunk_size=None, **fields):
        request = SumRequest(**fields)
        return jobs.submit(self.ledger, request, priority=priority, chunk_size=chunk_size).id

    def status(self, job_id):
        return jobs.get(self.ledger, job_id)

    def sent(self):
        """Make a round, and return the tasks that wait for a worker."""
        self.dispatcher.dispatch()
        query = select(tasks).where(tasks.c.state == TaskState.SENT)
        with self.ledger.read() as connection:
            return connection.execute(query.order_by(tasks.c.created_at, tasks.c.first_lot)).all()

    def claim(self, worker=0):
        return self.workers[worker].claim(self.sent()[0].id)

    def compute(self, task):
        if task.step == TaskKind.PREPARE:
            return steps.prepare(jobs.request_document(self.ledger, task.job_id))
        program = self.programs.program_for(task)
        if task.step == TaskKind.MERGE:
            return steps.merge(self.ledger, program, task)
        output = steps.run_chunk(program, self.programs.ticket_for(task), task.lots)
        seconds = self.lot_seconds * len(task.lots)
        return Output({**output.report, "seconds": seconds}, output.parts)

    def perform(self, task):
        return store_output(self.ledger, task.id, self.compute(task))

    def work(self, most=10_000):
        """Perform tasks in order, until there are none or `most` are done; return them."""
        done = []
        while len(done) < most and (waiting := self.sent()):
            done.append(self.workers[0].claim(waiting[0].id))
            assert self.perform(done[-1])
        self.dispatcher.dispatch()
        return done

    def pass_time(self, seconds):
        earlier = {name: tasks.c[name] - seconds for name in ("deadline", "created_at")}
        with self.ledger.write() as connection:
            connection.execute(update(tasks).values(**earlier))

    def rows_in(self, table):
        with self.ledger.read() as connection:
            return connection.scalar(select(func.count()).select_from(table))
