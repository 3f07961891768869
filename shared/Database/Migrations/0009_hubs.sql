CREATE TABLE muster.snapshots (
  id                uuid        PRIMARY KEY,
  number            bigint      GENERATED ALWAYS AS IDENTITY,
  -- No foreign key: the row must outlive its session until the parts have been deleted from the store.
  session_id        uuid        NOT NULL,
  organisation_id   uuid        NOT NULL,
  owner_id          uuid        NOT NULL,
  -- The one node that may upload it.
  node_id           uuid        NOT NULL,
  -- The conversation that is in it.
  session_key       text,
  saved             boolean     NOT NULL,
  label             text,
  state             text        NOT NULL DEFAULT 'uploading' CHECK (state IN ('uploading', 'stored', 'deleting')),
  bytes             bigint      NOT NULL DEFAULT 0,
  sha256            text,
  owes_instructions boolean     NOT NULL DEFAULT false,
  taken_at          timestamptz NOT NULL DEFAULT now()
);

CREATE INDEX ON muster.snapshots (session_id, number);

CREATE TABLE muster.tool_calls (
  session_id  uuid        NOT NULL REFERENCES muster.sessions ON DELETE CASCADE,
  -- Unique only within the session: an agent chooses it, and must never be handed another's result.
  call_id     text        NOT NULL,
  number      bigint      GENERATED ALWAYS AS IDENTITY,
  tool        text        NOT NULL,
  -- Not the parameters themselves, which can be secrets.
  params_hash text        NOT NULL,
  -- What it counts against.
  quota       text        NOT NULL,
  status      text        NOT NULL DEFAULT 'executing' CHECK (status IN ('executing', 'completed', 'failed')),
  result      text,
  error       text,
  started_at  timestamptz NOT NULL DEFAULT now(),
  ended_at    timestamptz,
  PRIMARY KEY (session_id, call_id)
);

CREATE INDEX ON muster.tool_calls (session_id, quota, started_at);

-- Returns false if the quota is used up.
CREATE FUNCTION muster.begin_tool_call(
  session uuid, call text, tool_name text, hash text, quota_name text, allowed integer, within interval
) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
  -- Counting and adding are one step, or calls that arrive together would all find room.
  PERFORM pg_advisory_xact_lock(hashtextextended(session::text, 0));
  -- A session may live for months. Of the calls that no longer count against the quota, it keeps the newest thousand.
  DELETE FROM muster.tool_calls
  WHERE session_id = session AND quota = quota_name AND status <> 'executing' AND started_at <= (
    SELECT started_at FROM muster.tool_calls WHERE session_id = session AND quota = quota_name AND started_at <= now() - within
    ORDER BY started_at DESC OFFSET 1000 LIMIT 1);
  INSERT INTO muster.tool_calls (session_id, call_id, tool, params_hash, quota)
  SELECT session, call, tool_name, hash, quota_name
  WHERE allowed > (
    SELECT count(*) FROM muster.tool_calls WHERE session_id = session AND quota = quota_name AND started_at > now() - within);
  RETURN FOUND;
END $$;

-- What a session's tools have set up, until it is closed.
CREATE TABLE muster.session_extras (
  session_id uuid PRIMARY KEY REFERENCES muster.sessions ON DELETE CASCADE,
  -- Encrypted JSON.
  env_files  text,
  services   text,
  -- The name under which it is registered on the Orchestrator's bus.
  agent      text
);

CREATE TABLE muster.integrations (
  organisation_id uuid        NOT NULL REFERENCES muster.organisations,
  name            text        NOT NULL,
  base_url        text        NOT NULL,
  probe_url       text        NOT NULL,
  header          text        NOT NULL,
  -- Encrypted.
  secret          text        NOT NULL,
  updated_at      timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (organisation_id, name)
);
