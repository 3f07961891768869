using Muster.Contracts.Agents;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Locks;

internal static class LockCalls
{
    private const int Long = 300_000;

    public static Task<Answer> AcquireAsync(this ApiUser user, string name, int ttlMs = Long, int waitMs = 0) =>
        user.PostAsync($"/api/locks/{name}", new { ttlMs, waitMs });

    /// <summary>On a starved machine Redis can time out. A client then asks again, as the 503 tells it to.</summary>
    public static async Task<HeldLock> HoldAsync(this ApiUser user, string name, int ttlMs = Long, int waitMs = 0) =>
        (await Eventually.ReadAsync(() => user.AcquireAsync(name, ttlMs, waitMs), answer => answer.Status != 503)).As<HeldLock>();

    public static Task<Answer> RenewAsync(this ApiUser user, HeldLock held, int ttlMs = Long) =>
        user.PostAsync($"/api/locks/{held.Name}/renew", new { held.Token, ttlMs });

    public static Task<Answer> ReleaseAsync(this ApiUser user, HeldLock held) =>
        user.PostAsync($"/api/locks/{held.Name}/release", new { held.Token });
}
