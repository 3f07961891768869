-- The newest fencing number of each lease. Redis decides who holds a lease, but cannot be trusted to count: it may be wiped.
CREATE TABLE muster.fences (
  name   text   PRIMARY KEY,
  number bigint NOT NULL
);

-- Put this in the WHERE clause of a write that only a lease's holder may make. The row lock keeps the next holder from getting
-- its number until that write has committed, so whatever it then reads is final.
CREATE FUNCTION muster.check_fence(name text, number bigint) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
  PERFORM FROM muster.fences f WHERE f.name = check_fence.name AND f.number = check_fence.number FOR SHARE;
  IF NOT FOUND THEN
    RAISE 'fencing number % of lease % is stale', number, name USING ERRCODE = 'MU001';
  END IF;
  RETURN true;
END $$;
