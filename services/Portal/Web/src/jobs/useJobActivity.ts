import { useUser } from '../accounts/login';
import type { Page } from '../api/http';
import { useChannels } from '../live/useChannels';
import { useQuery } from '../live/useQuery';
import type { Job } from './job';

/** No hint tells of a finished chunk, so the progress of a few running jobs stands for "the fleet is at work". */
export function useJobActivity(onActivity: () => void): void {
  const maySeeJobs = useUser().role !== 'volunteer';
  const running = useQuery<Page<Job>>(maySeeJobs ? '/api/jobs?status=running&limit=5' : null, ['jobs']);
  useChannels(running.data?.items.map((job) => `jobs:${job.id}`) ?? [], onActivity);
}
