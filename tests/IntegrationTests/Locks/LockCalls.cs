using Muster.Contracts.Agents;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Locks;

internal static class LockCalls
{
    private const int Long = 300_000;

    public static Task<Answer> AcquireAsync(this ApiUser user, string name, int ttlMs = Long, int waitMs = 0) =>
        user.PostAsync($"/api/locks/{name}", new { ttlMs, waitMs });

    public static async Task<HeldLock> HoldAsync(this ApiUser user, string name, int ttlMs = Long, int waitMs = 0) =>
        (await user.AcquireAsync(name, ttlMs, waitMs)).As<HeldLock>();

    public static Task<Answer> RenewAsync(this ApiUser user, HeldLock held, int ttlMs = Long) =>
        user.PostAsync($"/api/locks/{held.Name}/renew", new { held.Token, ttlMs });

    public static Task<Answer> ReleaseAsync(this ApiUser user, HeldLock held) =>
        user.PostAsync($"/api/locks/{held.Name}/release", new { held.Token });
}
