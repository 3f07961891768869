import { useErrorBoundary } from 'preact/hooks';
import { useUser } from '../accounts/login';
import { ComparisonPage } from '../comparisons/ComparisonPage';
import { ComparisonsPage } from '../comparisons/ComparisonsPage';
import { JobPage } from '../jobs/JobPage';
import { JobsPage } from '../jobs/JobsPage';
import { NodesPage } from '../nodes/NodesPage';
import { OverviewPage } from '../overview/OverviewPage';
import { SessionPage } from '../sessions/SessionPage';
import { SessionsPage } from '../sessions/SessionsPage';
import { SettingsPage } from '../settings/SettingsPage';
import { useStore } from '../state/store';
import { EditComparisonPage, EditJobPage } from '../submit/EditPages';
import { SubmitPage } from '../submit/SubmitPage';
import { PageHeader } from '../ui/Layout';
import { Empty, Notice } from '../ui/States';
import { WorkPage } from '../work/WorkPage';
import { route } from './route';

export function Routes() {
  const parts = useStore(route);
  // The key gives each address a state of its own.
  return <Route key={parts.join('/')} parts={parts} />;
}

function Route({ parts: [area, id, action] }: { parts: string[] }) {
  const { role } = useUser();
  const [fault] = useErrorBoundary((error) => console.error(error)) as [unknown, unknown];
  if (fault) return <Notice tone="bad">This page could not be shown: {String(fault)}</Notice>;

  if (area === 'settings') return <SettingsPage tab={id} />;
  if (area === 'nodes' || role === 'volunteer') return <NodesPage />;
  switch (area) {
    case undefined:
      return <OverviewPage />;
    case 'jobs':
      if (!id) return <JobsPage />;
      if (id === 'new') return <SubmitPage kind="job" />;
      return action === 'edit' ? <EditJobPage id={id} /> : <JobPage id={id} />;
    case 'comparisons':
      if (!id) return <ComparisonsPage />;
      if (id === 'new') return <SubmitPage kind="comparison" />;
      return action === 'edit' ? <EditComparisonPage id={id} /> : <ComparisonPage id={id} />;
    case 'sessions':
      return id ? <SessionPage name={id} /> : <SessionsPage />;
    case 'work':
      return <WorkPage />;
    default:
      return (
        <>
          <PageHeader title="Not found" />
          <Empty>
            There is no such page. <a href="#/">Go to the overview</a>.
          </Empty>
        </>
      );
  }
}
