-- Everything lives in the schema muster, and not in public, which Supabase serves over HTTP.

CREATE TABLE muster.organisations (
  id         uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  name       text        NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE muster.users (
  id              uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  organisation_id uuid        NOT NULL REFERENCES muster.organisations,
  email           text        NOT NULL UNIQUE,
  role            text        NOT NULL CHECK (role IN ('member', 'admin')),
  created_at      timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE muster.api_keys (
  id            uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  user_id       uuid        NOT NULL REFERENCES muster.users,
  key_hash      bytea       NOT NULL UNIQUE,
  -- It comes from the setting Bootstrap:AdminKey, and goes when that setting changes.
  is_configured boolean     NOT NULL DEFAULT false,
  created_at    timestamptz NOT NULL DEFAULT now(),
  revoked_at    timestamptz
);
