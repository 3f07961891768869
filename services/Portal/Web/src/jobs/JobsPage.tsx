import { withQuery } from '../api/http';
import { usePages } from '../live/usePages';
import { useKept } from '../state/useKept';
import { Filter } from '../ui/Filter';
import { PageHeader } from '../ui/Layout';
import { jobStatuses, type Job } from './job';
import { JobTable } from './JobTable';

export function JobsPage() {
  const [status, setStatus] = useKept('status');
  const pages = usePages<Job>(withQuery('/api/jobs', { status }), ['jobs', 'nodes']);
  return (
    <>
      <PageHeader title="Jobs">
        <Filter label="Status" any="Any status" options={jobStatuses} value={status} onChange={setStatus} />
        <a class="button primary" href="#/jobs/new">
          New job
        </a>
      </PageHeader>
      <div class="card">
        <JobTable
          pages={pages}
          empty={
            status ? (
              `No job is ${status}.`
            ) : (
              <>
                No jobs yet. <a href="#/">Start with the example</a>.
              </>
            )
          }
        />
      </div>
    </>
  );
}
