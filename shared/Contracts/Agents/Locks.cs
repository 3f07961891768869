namespace Muster.Contracts.Agents;

/// <param name="WaitMs">How long to keep trying if the lock is held.</param>
public sealed record AcquireLockRequest(int TtlMs = 30_000, int WaitMs = 0);

/// <param name="Token">Needed to renew and to release.</param>
/// <param name="Fence">Higher than that of every earlier holder. Have what the lock guards refuse a lower one.</param>
/// <param name="ValidForMs">Count it from the moment of this answer, less the time that the answer took to reach you.</param>
public sealed record HeldLock(string Name, string Token, long Fence, int ValidForMs);

public sealed record RenewLockRequest(string Token, int TtlMs = 30_000);

public sealed record RenewedLock(int ValidForMs);

public sealed record ReleaseLockRequest(string Token);
