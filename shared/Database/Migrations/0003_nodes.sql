CREATE TABLE muster.join_tokens (
  id              uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  number          bigint      GENERATED ALWAYS AS IDENTITY,
  organisation_id uuid        NOT NULL REFERENCES muster.organisations,
  owner_id        uuid        NOT NULL REFERENCES muster.users,
  token_hash      bytea       NOT NULL UNIQUE,
  trusts_nodes    boolean     NOT NULL DEFAULT false,
  created_at      timestamptz NOT NULL DEFAULT now(),
  expires_at      timestamptz,
  revoked_at      timestamptz
);

CREATE INDEX ON muster.join_tokens (organisation_id, number);

CREATE TABLE muster.nodes (
  id              uuid        PRIMARY KEY DEFAULT gen_random_uuid(),
  number          bigint      GENERATED ALWAYS AS IDENTITY,
  public_key      bytea       NOT NULL UNIQUE CHECK (length(public_key) = 32),
  organisation_id uuid        REFERENCES muster.organisations,
  owner_id        uuid        REFERENCES muster.users,
  join_token_id   uuid        REFERENCES muster.join_tokens,
  claim_code      text        UNIQUE,
  workloads       text[]      NOT NULL,
  owner_only_workloads text[] NOT NULL DEFAULT '{}',
  -- What the node says of itself at each start, and what a user has set over that.
  offered_name    text        NOT NULL,
  offered_slots   integer     NOT NULL CHECK (offered_slots > 0),
  chosen_name     text,
  chosen_slots    integer     CHECK (chosen_slots > 0),
  trusted         boolean     NOT NULL DEFAULT false,
  draining        boolean     NOT NULL DEFAULT false,
  checks_passed   bigint      NOT NULL DEFAULT 0,
  -- Set while the node is quarantined.
  quarantine_reason text,
  -- Rises with every change, so that Redis can refuse a copy older than the one it has.
  revision        bigint      NOT NULL DEFAULT 1,
  registered_at   timestamptz NOT NULL DEFAULT now(),
  last_seen_at    timestamptz,
  revoked_at      timestamptz,
  CONSTRAINT claimed_or_claimable CHECK (
    (owner_id IS NULL) = (organisation_id IS NULL) AND (owner_id IS NULL) = (claim_code IS NOT NULL))
);

CREATE INDEX ON muster.nodes (organisation_id, number);
