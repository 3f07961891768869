CREATE TABLE muster.invitations (
  id              uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  number          bigint      GENERATED ALWAYS AS IDENTITY,
  organisation_id uuid        NOT NULL REFERENCES muster.organisations,
  invited_by      uuid        NOT NULL REFERENCES muster.users,
  email           text        NOT NULL,
  role            text        NOT NULL CHECK (role IN ('volunteer', 'member', 'admin')),
  token_hash      bytea       NOT NULL UNIQUE,
  expires_at      timestamptz NOT NULL,
  -- Accepted or revoked.
  closed_at       timestamptz
);

CREATE INDEX ON muster.invitations (organisation_id, number);

CREATE TABLE muster.sign_in_links (
  token_hash    bytea       PRIMARY KEY,
  user_id       uuid        NOT NULL REFERENCES muster.users,
  -- The API key or login session that made it.
  credential_id uuid        NOT NULL,
  expires_at    timestamptz NOT NULL
);

CREATE INDEX ON muster.sign_in_links (user_id);

CREATE TABLE muster.login_attempts (
  subject_hash bytea       PRIMARY KEY,
  attempts     integer     NOT NULL,
  resets_at    timestamptz NOT NULL
);

CREATE TABLE muster.audit_log (
  number          bigint      GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  organisation_id uuid        NOT NULL,
  at              timestamptz NOT NULL DEFAULT now(),
  action          text        NOT NULL,
  actor_id        uuid        NOT NULL,
  actor           text        NOT NULL,
  subject         text        NOT NULL
);

CREATE INDEX ON muster.audit_log (organisation_id, number);
CREATE INDEX ON muster.audit_log USING brin (at);

-- Queues and context belong to the id and not to the name, so whoever registers a freed name inherits nothing.
CREATE TABLE muster.agents (
  id              uuid   PRIMARY KEY DEFAULT gen_random_uuid(),
  number          bigint GENERATED ALWAYS AS IDENTITY,
  organisation_id uuid   NOT NULL REFERENCES muster.organisations,
  owner_id        uuid   NOT NULL REFERENCES muster.users,
  name            text   NOT NULL,
  UNIQUE (organisation_id, name)
);

-- One sequence serves every lock: a fencing number need only be higher than the last of its own.
CREATE SEQUENCE muster.lock_fences;

-- Gives a user another role, or with null removes them. Returns false, and changes nothing, if no admin would be left.
CREATE FUNCTION muster.change_user(user_id uuid, new_role text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  organisation uuid := (SELECT u.organisation_id FROM muster.users u WHERE u.id = change_user.user_id);
BEGIN
  -- Two admins who remove each other at once take turns.
  PERFORM FROM muster.organisations o WHERE o.id = organisation FOR NO KEY UPDATE;
  IF new_role IS DISTINCT FROM 'admin' AND NOT EXISTS (
    SELECT FROM muster.users u
    WHERE u.organisation_id = organisation AND u.role = 'admin' AND u.removed_at IS NULL AND u.id <> change_user.user_id
  ) THEN
    RETURN false;
  END IF;

  UPDATE muster.users u
  SET role = coalesce(new_role, u.role), login_epoch = u.login_epoch + 1, removed_at = CASE WHEN new_role IS NULL THEN now() END
  WHERE u.id = change_user.user_id AND u.removed_at IS NULL;

  -- What they gave out as an admin would otherwise let them back in as one.
  IF new_role IS DISTINCT FROM 'admin' THEN
    UPDATE muster.invitations i SET closed_at = now() WHERE i.invited_by = change_user.user_id AND i.closed_at IS NULL;
  END IF;
  IF new_role IS NULL THEN
    UPDATE muster.api_keys k SET revoked_at = now() WHERE k.user_id = change_user.user_id AND k.revoked_at IS NULL;
    UPDATE muster.join_tokens t SET revoked_at = now() WHERE t.owner_id = change_user.user_id AND t.revoked_at IS NULL;
    UPDATE muster.nodes n SET revoked_at = now(), revision = n.revision + 1
    WHERE n.owner_id = change_user.user_id AND n.revoked_at IS NULL;
  END IF;
  RETURN true;
END $$;
