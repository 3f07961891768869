-- A row that is not complete is an upload in progress. It holds its share of the quota, and no one can see it.
CREATE TABLE muster.bundles (
  id              uuid        PRIMARY KEY,
  organisation_id uuid        NOT NULL REFERENCES muster.organisations,
  hash            text        NOT NULL,
  bytes           bigint      NOT NULL CHECK (bytes BETWEEN 1 AND 268435456),
  complete        boolean     NOT NULL DEFAULT false,
  used_at         timestamptz NOT NULL DEFAULT now()
);

CREATE UNIQUE INDEX one_copy ON muster.bundles (organisation_id, hash) WHERE complete;
CREATE INDEX ON muster.bundles (organisation_id, used_at);

CREATE TABLE muster.bundle_pieces (
  bundle_id uuid   NOT NULL REFERENCES muster.bundles ON DELETE CASCADE,
  start     bigint NOT NULL,
  body      bytea  NOT NULL,
  PRIMARY KEY (bundle_id, start)
);

-- A row for each unfinished job that runs a bundle. Its foreign key is what makes such a bundle impossible to remove.
CREATE TABLE muster.bundle_holds (
  job_id    uuid PRIMARY KEY REFERENCES muster.jobs ON DELETE CASCADE,
  bundle_id uuid NOT NULL REFERENCES muster.bundles
);

CREATE INDEX ON muster.bundle_holds (bundle_id);

-- What may be removed. The ten minutes are for a bundle whose job is about to be submitted.
CREATE VIEW muster.idle_bundles AS
SELECT * FROM muster.bundles b
WHERE b.used_at < now() - interval '10 minutes' AND NOT EXISTS (SELECT FROM muster.bundle_holds h WHERE h.bundle_id = b.id);

CREATE FUNCTION muster.hold_bundle() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  -- PostgreSQL reads no field of a JSON text that has an escaped NUL anywhere in it.
  wanted text := (SELECT replace(convert_from(c.body, 'UTF8'), '\u0000', '\u0001')::json ->> 'bundle'
                  FROM muster.configs c WHERE c.organisation_id = NEW.organisation_id AND c.hash = NEW.config_hash);
BEGIN
  WITH used AS (
    UPDATE muster.bundles SET used_at = now() WHERE organisation_id = NEW.organisation_id AND hash = wanted AND complete
    RETURNING id)
  INSERT INTO muster.bundle_holds SELECT NEW.id, id FROM used;
  IF NOT FOUND THEN
    RAISE 'config.bundle must name a bundle of the organisation' USING ERRCODE = 'invalid_parameter_value';
  END IF;
  RETURN NULL;
END $$;

CREATE TRIGGER hold_bundle AFTER INSERT ON muster.jobs
  FOR EACH ROW WHEN (NEW.workload = 'program') EXECUTE FUNCTION muster.hold_bundle();

CREATE FUNCTION muster.release_bundle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  WITH released AS (DELETE FROM muster.bundle_holds WHERE job_id = NEW.id RETURNING bundle_id)
  UPDATE muster.bundles SET used_at = now() WHERE id IN (SELECT bundle_id FROM released);
  RETURN NULL;
END $$;

CREATE TRIGGER release_bundle AFTER UPDATE OF finished_at ON muster.jobs
  FOR EACH ROW WHEN (NEW.workload = 'program' AND NEW.finished_at IS NOT NULL) EXECUTE FUNCTION muster.release_bundle();

-- Reserves room for an upload, removing the longest-idle bundles if the quota demands it.
CREATE FUNCTION muster.begin_bundle(new_id uuid, organisation uuid, new_hash text, new_bytes bigint)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  quota    CONSTANT bigint := 4 * 1024^3;
  -- Counting a small bundle as this much bounds their number too.
  smallest CONSTANT bigint := 1024^2;
  excess   bigint;
  idle     record;
BEGIN
  -- An organisation's uploads begin one at a time, or two could each take the last room.
  PERFORM FROM muster.organisations WHERE id = organisation FOR NO KEY UPDATE;
  INSERT INTO muster.bundles (id, organisation_id, hash, bytes) VALUES (new_id, organisation, new_hash, new_bytes);
  SELECT sum(greatest(bytes, smallest)) - quota INTO excess FROM muster.bundles WHERE organisation_id = organisation;

  FOR idle IN SELECT * FROM muster.idle_bundles WHERE organisation_id = organisation ORDER BY used_at LOOP
    EXIT WHEN excess <= 0;
    DELETE FROM muster.bundles WHERE id = idle.id AND used_at = idle.used_at;
    IF FOUND THEN excess := excess - greatest(idle.bytes, smallest); END IF;
  END LOOP;

  IF excess > 0 THEN
    RAISE 'The organisation has 4 GB of bundles in use. One makes way ten minutes after its last job has ended.'
      USING ERRCODE = 'MU003';
  END IF;
END $$;
