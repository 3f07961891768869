-- Everything lives in the schema muster, and not in public, which Supabase serves over HTTP.

CREATE TABLE muster.organisations (
  id         uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  name       text        NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE muster.users (
  id              uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  number          bigint      GENERATED ALWAYS AS IDENTITY,
  organisation_id uuid        NOT NULL REFERENCES muster.organisations,
  -- Trimmed and in lower case.
  email           text        NOT NULL,
  role            text        NOT NULL CHECK (role IN ('volunteer', 'member', 'admin')),
  password_hash   text,
  -- The issuer and subject of the first OpenID Connect token that was exchanged for this user.
  oidc_identity   text,
  -- A login session holds only while this is what it was at login. So Redis cannot revive one that was ended everywhere.
  login_epoch     integer     NOT NULL DEFAULT 0,
  -- The latest login sessions that were ended one by one, for the same reason: a restart or a failover can lose a delete.
  ended_logins    uuid[]      NOT NULL DEFAULT '{}',
  -- Of the request that made the user, so that its retry finds them.
  request_hash    bytea       UNIQUE,
  created_at      timestamptz NOT NULL DEFAULT now(),
  -- The row stays, since jobs and nodes name it.
  removed_at      timestamptz
);

CREATE UNIQUE INDEX ON muster.users (email) WHERE removed_at IS NULL;
CREATE UNIQUE INDEX ON muster.users (oidc_identity) WHERE removed_at IS NULL;
CREATE INDEX ON muster.users (organisation_id, number);

CREATE TABLE muster.api_keys (
  id            uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  number        bigint      GENERATED ALWAYS AS IDENTITY,
  user_id       uuid        NOT NULL REFERENCES muster.users,
  name          text        NOT NULL DEFAULT 'first key',
  key_hash      bytea       NOT NULL UNIQUE,
  -- It comes from the setting Bootstrap:AdminKey, and goes when that setting changes.
  is_configured boolean     NOT NULL DEFAULT false,
  created_at    timestamptz NOT NULL DEFAULT now(),
  revoked_at    timestamptz
);

CREATE INDEX ON muster.api_keys (user_id);
