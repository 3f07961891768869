CREATE TABLE muster.templates (
  id              uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  number          bigint      GENERATED ALWAYS AS IDENTITY,
  organisation_id uuid        NOT NULL REFERENCES muster.organisations,
  owner_id        uuid        NOT NULL REFERENCES muster.users,
  name            text        NOT NULL,
  definition      jsonb       NOT NULL,
  revision        bigint      NOT NULL DEFAULT 1,
  -- The reconciler's, and no part of the definition.
  pool_status     jsonb,
  updated_at      timestamptz NOT NULL DEFAULT now(),
  -- The row stays, since closed sessions name it.
  removed_at      timestamptz
);

CREATE UNIQUE INDEX ON muster.templates (organisation_id, name) WHERE removed_at IS NULL;

-- Nodes that have offered to host sessions.
CREATE TABLE muster.hosts (
  node_id      uuid        PRIMARY KEY REFERENCES muster.nodes ON DELETE CASCADE,
  capacity     integer     NOT NULL,
  owner_only   boolean     NOT NULL,
  until        timestamptz,
  seen_at      timestamptz NOT NULL DEFAULT now(),
  online_since timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE muster.sessions (
  id              uuid        PRIMARY KEY,
  number          bigint      GENERATED ALWAYS AS IDENTITY,
  organisation_id uuid        NOT NULL REFERENCES muster.organisations,
  owner_id        uuid        NOT NULL REFERENCES muster.users,
  template_id     uuid        NOT NULL REFERENCES muster.templates,
  idempotency_key text,
  request_hash    text,
  pooled          boolean     NOT NULL,
  made_by_user    boolean     NOT NULL,
  created_at      timestamptz NOT NULL,

  revision        bigint      NOT NULL,
  name            text        NOT NULL,
  title           text,
  -- Not limited to a list: a newer version may add a state, and this one leaves such a session alone.
  state           text        NOT NULL,
  state_reason    text        NOT NULL,
  detail          text,
  state_since     timestamptz NOT NULL,
  routable        boolean     NOT NULL,
  slot            integer,
  generation      integer     NOT NULL,
  epoch           integer     NOT NULL,
  config_hash     text        NOT NULL,
  session_key     text,
  overlay         jsonb       NOT NULL,
  node_id         uuid        REFERENCES muster.nodes,
  node_silent     boolean     NOT NULL,
  runtime         jsonb,
  ending          jsonb,
  health          jsonb       NOT NULL,
  workspace       jsonb       NOT NULL,
  move            jsonb,
  integrations    jsonb       NOT NULL,
  last_active_at  timestamptz NOT NULL,
  last_seq        bigint      NOT NULL,

  CONSTRAINT routable_only_if_active CHECK (NOT routable OR state = 'active'),
  CONSTRAINT routable_if_alive CHECK (
    state <> 'active' OR routable = (runtime->>'phase' = 'running' AND NOT node_silent AND move IS NULL)),
  CONSTRAINT runs_only_if_active_or_draining CHECK (
    runtime->>'phase' <> 'running' OR state NOT IN ('creating', 'suspended', 'archived', 'quarantined')),
  CONSTRAINT active_has_runtime CHECK (state <> 'active' OR runtime IS NOT NULL),
  CONSTRAINT retires_only_in_pool CHECK (pooled OR state NOT IN ('draining', 'archived')),
  CONSTRAINT occupant_has_slot CHECK (state NOT IN ('creating', 'active', 'suspended', 'quarantined') OR pooled = (slot IS NOT NULL)),
  CONSTRAINT closed_holds_nothing CHECK (state <> 'closed' OR (
    runtime IS NULL AND move IS NULL AND slot IS NULL AND session_key IS NULL AND overlay - ARRAY['model', 'name', 'title'] = '{}'))
);

CREATE UNIQUE INDEX one_session_for_a_key ON muster.sessions (organisation_id, idempotency_key);
CREATE UNIQUE INDEX one_session_for_a_name ON muster.sessions (organisation_id, name) WHERE state <> 'closed';
-- Slots are given out only up to a pool's max, so this is also what bounds it when two writers race.
CREATE UNIQUE INDEX one_session_in_a_slot ON muster.sessions (template_id, slot) WHERE state <> 'draining' AND slot IS NOT NULL;
CREATE INDEX ON muster.sessions (organisation_id, number);
CREATE INDEX ON muster.sessions (node_id) WHERE state <> 'closed';
CREATE INDEX ON muster.sessions (((move->>'target')::uuid)) WHERE move IS NOT NULL;
CREATE INDEX ON muster.sessions (state_since) WHERE state = 'closed';

CREATE TABLE muster.work_items (
  id              uuid        PRIMARY KEY,
  number          bigint      GENERATED ALWAYS AS IDENTITY,
  organisation_id uuid        NOT NULL REFERENCES muster.organisations,
  owner_id        uuid        NOT NULL REFERENCES muster.users,
  label           text        NOT NULL,
  title           text,
  prompt          text        NOT NULL,
  state           text        NOT NULL DEFAULT 'ready' CHECK (state IN ('ready', 'claimed', 'done', 'blocked', 'cancelled')),
  reason          text,
  summary         text,
  session_id      uuid,
  request_id      uuid,
  attempts        integer     NOT NULL DEFAULT 0,
  created_at      timestamptz NOT NULL DEFAULT now(),
  updated_at      timestamptz NOT NULL DEFAULT now()
);

CREATE INDEX ON muster.work_items (organisation_id, number);
CREATE INDEX ON muster.work_items (organisation_id, label, number) WHERE state IN ('ready', 'blocked');

CREATE TABLE muster.session_requests (
  id            uuid        PRIMARY KEY,
  number        bigint      GENERATED ALWAYS AS IDENTITY,
  session_id    uuid        NOT NULL REFERENCES muster.sessions ON DELETE CASCADE,
  kind          text        NOT NULL,
  action        text        NOT NULL,
  prompt        text,
  work_id       uuid,
  accepted_at   timestamptz NOT NULL,
  state         text        NOT NULL CHECK (state IN ('accepted', 'running', 'completed', 'failed', 'coalesced')),
  epoch         integer     NOT NULL,
  outcome       text,
  error         text,
  superseded_by uuid,
  started_at    timestamptz,
  finished_at   timestamptz
);

CREATE INDEX ON muster.session_requests (session_id, number);
CREATE INDEX ON muster.session_requests (session_id) WHERE finished_at IS NULL;
-- The one execution slot, and beside it the one interrupt that may be aimed at it.
CREATE UNIQUE INDEX one_running_of_a_kind ON muster.session_requests (session_id, kind) WHERE state = 'running';

CREATE TABLE muster.session_events (
  session_id uuid   NOT NULL REFERENCES muster.sessions ON DELETE CASCADE,
  seq        bigint NOT NULL,
  -- Set where the event's text is this request's prompt, which is not stored twice.
  prompt_of  uuid,
  -- JSON, but not jsonb, which cannot hold the NUL characters that programs write.
  body       text   NOT NULL,
  PRIMARY KEY (session_id, seq)
);

-- What a node is asked to do once, until whoever asked has read the reply.
CREATE TABLE muster.host_calls (
  id       bigint      PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
  node_id  uuid        NOT NULL,
  body     text        NOT NULL,
  reply    text,
  deadline timestamptz NOT NULL
);

CREATE INDEX ON muster.host_calls (node_id);

-- When the reconciler last ran, for a tool that must not run beside it and cannot ask Redis.
CREATE TABLE muster.reconciler (
  only_row  boolean     PRIMARY KEY DEFAULT true CHECK (only_row),
  ticked_at timestamptz NOT NULL
);

-- Changes a session, its queue, its transcript and its work items: all of them, or none.
-- next is the whole row, one revision on. Returns false if another writer came first.
CREATE FUNCTION muster.commit_session(
  next_json jsonb, requests jsonb, work jsonb, event_bodies text[], event_prompts uuid[], quota integer
) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  next muster.sessions := jsonb_populate_record(NULL::muster.sessions, next_json);
  item muster.work_items;
BEGIN
  IF next.revision = 1 THEN
    -- One creation at a time in an organisation, so that the count is true.
    PERFORM FROM muster.organisations WHERE id = next.organisation_id FOR NO KEY UPDATE;
    next.number := nextval(pg_get_serial_sequence('muster.sessions', 'number'));
    INSERT INTO muster.sessions OVERRIDING SYSTEM VALUE SELECT next.* ON CONFLICT (organisation_id, idempotency_key) DO NOTHING;
    IF NOT FOUND THEN
      RETURN false;
    ELSIF (SELECT count(*) FROM muster.sessions WHERE organisation_id = next.organisation_id AND state <> 'closed') > quota THEN
      RAISE 'The organisation has its quota of % sessions. Close some first.', quota USING ERRCODE = 'MU003';
    END IF;
  ELSE
    PERFORM FROM muster.sessions WHERE id = next.id AND revision = next.revision - 1 AND state <> 'closed' FOR NO KEY UPDATE;
    IF NOT FOUND THEN
      RETURN false;
    END IF;

    -- A claim goes first: it can fail, and nothing has been written yet.
    FOR item IN SELECT * FROM jsonb_populate_recordset(NULL::muster.work_items, work) w ORDER BY w.state <> 'claimed' LOOP
      IF item.state = 'claimed' THEN
        UPDATE muster.work_items
        SET state = 'claimed', session_id = next.id, request_id = item.request_id, attempts = attempts + 1, updated_at = now()
        WHERE id = item.id AND state = 'ready';
        IF NOT FOUND THEN
          RETURN false;
        END IF;
      ELSE
        UPDATE muster.work_items SET state = item.state, reason = item.reason, summary = item.summary, updated_at = now()
        WHERE id = item.id AND state = 'claimed' AND request_id = item.request_id;
      END IF;
    END LOOP;

    UPDATE muster.sessions SET
      revision = next.revision, name = next.name, title = next.title, state = next.state, state_reason = next.state_reason,
      detail = next.detail, state_since = next.state_since, routable = next.routable, slot = next.slot,
      generation = next.generation, epoch = next.epoch, config_hash = next.config_hash, session_key = next.session_key,
      overlay = next.overlay, node_id = next.node_id, node_silent = next.node_silent, runtime = next.runtime,
      ending = next.ending, health = next.health, workspace = next.workspace, move = next.move,
      integrations = next.integrations, last_active_at = next.last_active_at, last_seq = next.last_seq
    WHERE id = next.id;
  END IF;

  -- One that starts goes last, when the one before it has left the slot.
  INSERT INTO muster.session_requests
    (id, session_id, kind, action, prompt, work_id, accepted_at, state, epoch, outcome, error, superseded_by, started_at, finished_at)
  SELECT r.id, next.id, r.kind, r.action, coalesce(r.prompt, (SELECT w.prompt FROM muster.work_items w WHERE w.id = r.work_id)),
         r.work_id, r.accepted_at, r.state, r.epoch, r.outcome, r.error, r.superseded_by, r.started_at, r.finished_at
  FROM jsonb_populate_recordset(NULL::muster.session_requests, requests) r ORDER BY r.state = 'running'
  ON CONFLICT (id) DO UPDATE SET
    state = excluded.state, epoch = excluded.epoch, outcome = excluded.outcome, error = excluded.error,
    superseded_by = excluded.superseded_by, started_at = excluded.started_at, finished_at = excluded.finished_at;

  INSERT INTO muster.session_events
  SELECT next.id, next.last_seq - cardinality(event_bodies) + e.place, e.prompt_of, e.body
  FROM unnest(event_bodies, event_prompts) WITH ORDINALITY e (body, prompt_of, place);
  RETURN true;
END $$;

-- The same for many sessions at once whose agents have only said more, which is nearly every commit while they stream. The first
-- six arrays have an item for each session, with null for a workspace that is as it was. Returns the sessions that it changed.
CREATE FUNCTION muster.commit_outputs(
  ids uuid[], revisions bigint[], runtimes text[], workspaces text[], active_at timestamptz[], last_seqs bigint[],
  event_sessions uuid[], event_seqs bigint[], event_bodies text[]
) RETURNS SETOF uuid LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN QUERY
  WITH unchanged AS (
    -- It waits for no row, so it cannot deadlock. A locked one is about to have another revision anyway.
    SELECT given.* FROM unnest(ids, revisions, runtimes, workspaces, active_at, last_seqs) given (id, revision, runtime, workspace, at, seq)
    JOIN muster.sessions s ON s.id = given.id AND s.revision = given.revision AND s.state <> 'closed'
    FOR NO KEY UPDATE OF s SKIP LOCKED
  ), changed AS (
    UPDATE muster.sessions s
    SET revision = s.revision + 1, runtime = u.runtime::jsonb, workspace = coalesce(u.workspace::jsonb, s.workspace),
        last_active_at = u.at, last_seq = u.seq
    FROM unchanged u WHERE s.id = u.id RETURNING s.id
  ), said AS (
    INSERT INTO muster.session_events (session_id, seq, body)
    SELECT * FROM unnest(event_sessions, event_seqs, event_bodies) e (id, seq, body) WHERE e.id IN (SELECT id FROM changed)
  )
  SELECT id FROM changed;
END $$;
