CREATE TABLE muster.comparisons (
  id              uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  number          bigint      GENERATED ALWAYS AS IDENTITY,
  organisation_id uuid        NOT NULL REFERENCES muster.organisations,
  owner_id        uuid        NOT NULL REFERENCES muster.users,
  idempotency_key text,
  request_hash    bytea       NOT NULL,

  key             text        NOT NULL,
  goal            text        NOT NULL CHECK (goal IN ('maximise', 'minimise')),
  -- If the request left it out, the first look fills it in.
  metric          text,

  status          text        NOT NULL DEFAULT 'running' CHECK (status IN ('running', 'completed', 'failed', 'cancelled')),
  -- Where the jobs of its running variants wait for the next look.
  gate_chunks     integer     NOT NULL CHECK (gate_chunks > 0),
  error           text,
  created_at      timestamptz NOT NULL DEFAULT now(),
  finished_at     timestamptz,

  CONSTRAINT one_comparison_for_a_key UNIQUE (owner_id, idempotency_key),
  CONSTRAINT finished_has_a_time CHECK ((status = 'running') = (finished_at IS NULL))
);

CREATE INDEX ON muster.comparisons (organisation_id, number);
CREATE INDEX comparisons_unfinished ON muster.comparisons (number) WHERE finished_at IS NULL;

CREATE TABLE muster.variants (
  comparison_id uuid    NOT NULL REFERENCES muster.comparisons ON DELETE CASCADE,
  index         integer NOT NULL,
  -- json and not jsonb, which would rewrite the numbers.
  value         json    NOT NULL,
  job_id        uuid    NOT NULL UNIQUE REFERENCES muster.jobs,
  -- A variant whose job fails or is cancelled stays 'running' here: the job's own row says what became of it.
  status        text    NOT NULL DEFAULT 'running' CHECK (status IN ('running', 'kept', 'dropped')),
  finding      json,
  PRIMARY KEY (comparison_id, index)
);

-- Makes a comparison and a job for each of its variants. No job is seen before its gate is set, since all commit together.
CREATE FUNCTION muster.create_comparison(
  owner_id uuid, idempotency_key text, request_hash bytea, key text, goal text, metric text,
  variant_values text[], variant_configs text[], first_gate integer,
  workload text, iterations bigint, chunk_size bigint, seed bigint, priority integer, chunk_timeout_seconds integer, verify text
) RETURNS muster.comparisons LANGUAGE plpgsql AS $$
DECLARE
  organisation uuid := (SELECT u.organisation_id FROM muster.users u WHERE u.id = create_comparison.owner_id);
  comparison   muster.comparisons;
  job          muster.jobs;
BEGIN
  INSERT INTO muster.comparisons (organisation_id, owner_id, idempotency_key, request_hash, key, goal, metric, gate_chunks)
  VALUES (organisation, owner_id, idempotency_key, request_hash, key, goal, metric, first_gate)
  ON CONFLICT ON CONSTRAINT one_comparison_for_a_key DO NOTHING
  RETURNING * INTO comparison;

  IF NOT FOUND THEN
    SELECT * INTO STRICT comparison FROM muster.comparisons c
    WHERE c.owner_id = create_comparison.owner_id AND c.idempotency_key = create_comparison.idempotency_key;
    IF comparison.request_hash <> request_hash THEN
      RAISE 'This idempotency key was used for a different comparison.' USING ERRCODE = 'MU002';
    END IF;
    RETURN comparison;
  END IF;

  -- Two comparisons that stored the same new configs in different orders would deadlock.
  PERFORM pg_advisory_xact_lock(hashtextextended('muster.create_comparison ' || organisation, 0));

  FOR i IN 1 .. cardinality(variant_values) LOOP
    -- If no seed was given, the first job draws the one that all share.
    job := muster.create_job(
      owner_id, workload, variant_configs[i]::json, iterations, chunk_size, coalesce(job.seed, seed), priority,
      chunk_timeout_seconds, verify => verify);
    UPDATE muster.jobs j SET gate_chunks = first_gate WHERE j.id = job.id;
    INSERT INTO muster.variants (comparison_id, index, value, job_id)
    VALUES (comparison.id, i - 1, variant_values[i]::json, job.id);
  END LOOP;
  RETURN comparison;
END $$;

-- Ends a comparison without a verdict, and returns the jobs that it cancelled. Those of dropped variants end by themselves.
CREATE FUNCTION muster.abandon_comparison(id uuid, status text, error text) RETURNS SETOF muster.jobs LANGUAGE sql AS $$
  WITH comparison AS (
    UPDATE muster.comparisons c
    SET status = abandon_comparison.status, error = abandon_comparison.error, finished_at = now()
    WHERE c.id = abandon_comparison.id AND c.finished_at IS NULL RETURNING c.id
  ), variant AS (
    UPDATE muster.variants v SET status = 'kept' FROM comparison, muster.jobs j
    WHERE v.comparison_id = comparison.id AND v.status = 'running' AND j.id = v.job_id AND j.finished_at IS NULL
    RETURNING v.job_id
  )
  UPDATE muster.jobs j SET status = 'cancelled', finished_at = now(), merged = NULL FROM variant
  WHERE j.id = variant.job_id AND j.finished_at IS NULL RETURNING j.*
$$;
