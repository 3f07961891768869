CREATE TABLE muster.configs (
  organisation_id uuid  NOT NULL REFERENCES muster.organisations,
  hash            text  NOT NULL,
  body            bytea NOT NULL CONSTRAINT config_is_at_most_1_mb CHECK (length(body) <= 1048576),
  PRIMARY KEY (organisation_id, hash)
);

CREATE TABLE muster.jobs (
  id                    uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  number                bigint      GENERATED ALWAYS AS IDENTITY,
  organisation_id       uuid        NOT NULL,
  owner_id              uuid        NOT NULL REFERENCES muster.users,
  idempotency_key       text,
  request_hash          bytea,

  workload              text        NOT NULL CHECK (workload ~ '^[A-Za-z0-9._-]{1,64}$'),
  config_hash           text        NOT NULL,
  iterations            bigint      NOT NULL CHECK (iterations BETWEEN 1 AND 1000000000000),
  chunk_size            bigint      NOT NULL CHECK (chunk_size BETWEEN 1 AND 1000000000000),
  seed                  bigint      NOT NULL CHECK (seed BETWEEN 0 AND 9007199254740991),
  priority              integer     NOT NULL CHECK (priority BETWEEN -100 AND 100),
  chunk_timeout_seconds integer     CHECK (chunk_timeout_seconds BETWEEN 1 AND 2592000),
  -- Null samples the results of untrusted nodes, as long as there is a node to check them.
  verify                text        CHECK (verify IN ('none', 'sample', 'all')),
  target_error          float8      CHECK (target_error > 0 AND target_error < 1),
  target_metric         text        CHECK (target_metric IS NULL OR target_error IS NOT NULL),

  -- While there is a gate, the job runs only the chunks below it, and does not end. With none, it ends after stop_chunks.
  gate_chunks           integer     CHECK (gate_chunks > 0),
  stop_chunks           integer     CHECK (stop_chunks > 0),
  -- The nodes that were quarantined while the job ran, in order; see job_results.exclusions.
  excluded_nodes        uuid[]      NOT NULL DEFAULT '{}',
  -- Rises with each change to those three, so that the Leader's writes from before the change are refused.
  revision              integer     NOT NULL DEFAULT 0,

  status                text        NOT NULL DEFAULT 'queued'
                                    CHECK (status IN ('queued', 'running', 'completed', 'failed', 'cancelled')),
  completed_chunks      integer     NOT NULL DEFAULT 0,
  -- The merge of chunks 0 to merged_chunks - 1, so that a new leader need not read every result again.
  metric_names          text[],
  merged_chunks         integer     NOT NULL DEFAULT 0,
  merged                bytea,
  checked_chunks        integer     NOT NULL DEFAULT 0,
  retries               bigint      NOT NULL DEFAULT 0,
  -- json and not jsonb, which would rewrite the numbers.
  result                json,
  error                 text,
  created_at            timestamptz NOT NULL DEFAULT now(),
  finished_at           timestamptz,

  FOREIGN KEY (organisation_id, config_hash) REFERENCES muster.configs,
  UNIQUE (owner_id, idempotency_key),
  CONSTRAINT at_most_100_million_chunks CHECK (iterations <= chunk_size::numeric * 100000000),
  CONSTRAINT finished_has_a_time CHECK ((status IN ('queued', 'running')) = (finished_at IS NULL)),
  CONSTRAINT completed_has_a_result CHECK ((status = 'completed') = (result IS NOT NULL))
);

CREATE INDEX ON muster.jobs (organisation_id, number);
CREATE INDEX ON muster.jobs (owner_id, number);
CREATE INDEX jobs_unfinished ON muster.jobs (organisation_id) WHERE finished_at IS NULL;

-- Accepted results of unfinished jobs: about one row a second for each job, in the format of PackedResults.cs.
CREATE TABLE muster.job_results (
  job_id     uuid    NOT NULL REFERENCES muster.jobs ON DELETE CASCADE,
  number     bigint  GENERATED ALWAYS AS IDENTITY,
  last_chunk integer NOT NULL,
  -- How many nodes the job had excluded by then. Only later exclusions apply, so a node that is cleared counts again.
  exclusions integer NOT NULL,
  packed     bytea   NOT NULL
);

-- Floats hardly compress, and trying costs more than the rest of a save.
ALTER TABLE muster.job_results ALTER packed SET STORAGE EXTERNAL;

CREATE INDEX ON muster.job_results (job_id, last_chunk);

-- How many of a job's accepted results each node gave. Unlike the results, this outlasts the job's end.
CREATE TABLE muster.job_nodes (
  job_id  uuid    NOT NULL REFERENCES muster.jobs ON DELETE CASCADE,
  node_id uuid    NOT NULL,
  chunks  integer NOT NULL,
  checked integer NOT NULL,
  PRIMARY KEY (job_id, node_id)
);

-- Apart from muster.nodes, and with no key to it: a save locks its job and then these, and a quarantine the node and then jobs.
CREATE TABLE muster.node_totals (
  node_id uuid   PRIMARY KEY,
  chunks  bigint NOT NULL
);

-- Takes a job's totals for some nodes, and adds what is new in them to those nodes' own. Safe to repeat.
-- PL/pgSQL keeps its plans, where a function in plain SQL would be planned at every call.
CREATE FUNCTION muster.credit_nodes(job uuid, nodes uuid[], counts integer[], checks integer[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  -- In order, so that the saves of two jobs cannot deadlock.
  INSERT INTO muster.node_totals AS t
  SELECT given.node_id, given.chunks - coalesce(saved.chunks, 0)
  FROM unnest(nodes, counts) AS given (node_id, chunks)
  LEFT JOIN muster.job_nodes saved ON saved.job_id = job AND saved.node_id = given.node_id
  ORDER BY given.node_id
  ON CONFLICT (node_id) DO UPDATE SET chunks = t.chunks + excluded.chunks;

  INSERT INTO muster.job_nodes SELECT job, * FROM unnest(nodes, counts, checks)
  ON CONFLICT (job_id, node_id) DO UPDATE SET chunks = excluded.chunks, checked = excluded.checked;
END $$;

CREATE FUNCTION muster.announce_job() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM pg_notify('job_created', NEW.id::text);
  RETURN NULL;
END $$;

CREATE TRIGGER announce AFTER INSERT ON muster.jobs FOR EACH ROW EXECUTE FUNCTION muster.announce_job();

CREATE FUNCTION muster.drop_job_results() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM muster.job_results WHERE job_id = NEW.id;
  RETURN NULL;
END $$;

CREATE TRIGGER drop_results AFTER UPDATE OF finished_at ON muster.jobs
  FOR EACH ROW WHEN (NEW.finished_at IS NOT NULL) EXECUTE FUNCTION muster.drop_job_results();

-- The square root gives a larger job both more chunks and longer ones. A program starts a process for each chunk, so it gets no
-- more than 100 until they reach a million iterations. The size must not depend on the fleet, because the result depends on it.
CREATE FUNCTION muster.default_chunk_size(workload text, iterations bigint) RETURNS bigint LANGUAGE sql IMMUTABLE AS $$
  SELECT greatest(
    ceil(sqrt(iterations::numeric)),
    CASE WHEN workload = 'program' THEN least(ceil(iterations / 100.0), 1000000) END)::bigint
$$;

-- The one way in which a job is made: the API calls it too.
CREATE FUNCTION muster.create_job(
  owner_id              uuid,
  workload              text,
  config                json,
  iterations            bigint,
  chunk_size            bigint  DEFAULT NULL,
  seed                  bigint  DEFAULT NULL,
  priority              integer DEFAULT NULL,
  chunk_timeout_seconds integer DEFAULT NULL,
  idempotency_key       text    DEFAULT NULL,
  verify                text    DEFAULT NULL,
  target_error          float8  DEFAULT NULL,
  target_metric         text    DEFAULT NULL
) RETURNS muster.jobs LANGUAGE plpgsql AS $$
DECLARE
  organisation uuid  := (SELECT u.organisation_id FROM muster.users u WHERE u.id = create_job.owner_id);
  -- A line break in JSON is only ever white space, and Centrifugo's framing would drop it and so change the hash.
  config_body  bytea := convert_to(btrim(translate(coalesce(config, '{}')::text, E'\r\n', ''), E' \t'), 'UTF8');
  body_hash    text  := encode(sha256(config_body), 'hex');
  fingerprint  bytea := sha256(convert_to(
    row(workload, body_hash, iterations, chunk_size, seed, priority, chunk_timeout_seconds, verify, target_error,
        target_metric)::text, 'UTF8'));
  job          muster.jobs;
BEGIN
  IF organisation IS NULL THEN
    RAISE 'owner_id % is not a user', owner_id USING ERRCODE = 'invalid_parameter_value';
  ELSIF json_typeof(config) <> 'object' THEN
    RAISE 'config must be a JSON object' USING ERRCODE = 'invalid_parameter_value';
  ELSIF iterations IS NULL OR iterations NOT BETWEEN 1 AND 1000000000000 THEN
    RAISE 'iterations must be from 1 to 10^12' USING ERRCODE = 'invalid_parameter_value';
  END IF;

  INSERT INTO muster.configs VALUES (organisation, body_hash, config_body) ON CONFLICT DO NOTHING;

  INSERT INTO muster.jobs (organisation_id, owner_id, idempotency_key, request_hash, workload, config_hash, iterations,
                           chunk_size, seed, priority, chunk_timeout_seconds, verify, target_error, target_metric)
  VALUES (organisation, owner_id, idempotency_key, fingerprint, workload, body_hash, iterations,
          coalesce(chunk_size, muster.default_chunk_size(workload, iterations)),
          coalesce(seed, floor(random() * 4294967296)::bigint),
          coalesce(priority, 0), chunk_timeout_seconds, verify, target_error, target_metric)
  ON CONFLICT ON CONSTRAINT jobs_owner_id_idempotency_key_key DO NOTHING
  RETURNING * INTO job;

  IF NOT FOUND THEN
    SELECT * INTO STRICT job FROM muster.jobs j
    WHERE j.owner_id = create_job.owner_id AND j.idempotency_key = create_job.idempotency_key;
    IF job.request_hash <> fingerprint THEN
      RAISE 'This idempotency key was used for a different job.' USING ERRCODE = 'MU002';
    END IF;
  ELSIF (SELECT count(*) FROM muster.jobs j WHERE j.organisation_id = organisation AND j.finished_at IS NULL) > 10000 THEN
    RAISE 'The organisation has 10,000 unfinished jobs. Wait for some, or cancel them.' USING ERRCODE = 'MU003';
  END IF;
  RETURN job;
END $$;
