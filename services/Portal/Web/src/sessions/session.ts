export const sessionStates = ['creating', 'active', 'suspended', 'draining', 'quarantined', 'archived', 'closed'] as const;

export interface Session {
  id: string;
  name: string;
  template: string;
  title: string | null;
  adapter: 'acp' | 'terminal';
  state: (typeof sessionStates)[number] | 'unknown';
  stateReason: string;
  detail: string | null;
  waitingFor: string | null;
  nodeId: string | null;
  slot: number | null;
  routable: boolean;
  queueDepth: number;
  lastSeq: number;
  createdAt: string;
  stateSince: string;
  phase: string | null;
  warnings: string[] | null;
}

export interface Permission {
  id: string;
  title: string;
  options: { id: string; name: string; kind: string }[];
}

export interface QueueStatus {
  managedAgentConnectivity: 'connected' | 'unavailable';
  requestAdmission: 'open' | 'blocked_unavailable' | 'blocked_reconciliation';
  managedAgentInstanceEpoch: number;
  activeExecution: 'idle' | 'running';
  held: number;
  waitingFor: string | null;
  permissions: Permission[];
}

export interface Template {
  name: string;
  provider: string;
  description: string | null;
  ownerId: string;
  settings: Record<string, string>;
  pool: Pool | null;
  updatedAt: string;
}

export interface Pool {
  min: number;
  max: number;
  wanted: number | null;
  occupancy: number;
  active: number;
  readyWork: number;
  note: string | null;
}

export const pathOf = (session: { id: string }) => `/api/sessions/${session.id}`;
