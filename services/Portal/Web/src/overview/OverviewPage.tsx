import type { Job } from '../jobs/job';
import { JobTable } from '../jobs/JobTable';
import { usePages } from '../live/usePages';
import { AddMachine } from '../nodes/AddMachine';
import type { FleetNode } from '../nodes/node';
import { NodeTable } from '../nodes/NodeTable';
import { runExample } from '../submit/example';
import { ActionButton } from '../ui/ActionButton';
import { Card, PageHeader } from '../ui/Layout';

const rows = 6;

export function OverviewPage() {
  const jobs = usePages<Job>('/api/jobs', ['jobs', 'nodes'], rows);
  const nodes = usePages<FleetNode>('/api/nodes', ['nodes', 'jobs'], rows);
  return (
    <>
      <PageHeader title="Overview" />
      <div class="columns">
        <Card title="Run a simulation">
          <p>The example simulates a million fights on your nodes. Watch its estimate settle as their results come in.</p>
          <div class="actions">
            <ActionButton class="primary" action={runExample}>
              Run the example
            </ActionButton>
            <a class="button" href="#/jobs/new">
              New job
            </a>
          </div>
        </Card>
        <AddMachine newest={nodes.data?.items} />
      </div>
      <Card title="Latest jobs" actions={jobs.older && <a href="#/jobs">See all jobs</a>}>
        <JobTable pages={{ ...jobs, older: undefined }} empty="Nothing has run yet." />
      </Card>
      <Card title="Newest nodes" actions={nodes.older && <a href="#/nodes">See all nodes</a>}>
        <NodeTable pages={{ ...nodes, older: undefined }} />
      </Card>
    </>
  );
}
