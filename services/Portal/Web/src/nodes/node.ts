export interface FleetNode {
  id: string;
  name: string;
  status: 'online' | 'offline' | 'quarantined' | 'draining';
  ownerId: string;
  workloads: string[];
  maxParallel: number;
  /** Held now, running or queued. */
  chunks: number;
  chunksDone: number;
  lastSeenAt: string | null;
  registeredAt: string;
  trusted: boolean;
  checksPassed: number;
  quarantineReason: string | null;
}
