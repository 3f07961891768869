using Muster.Bundles;
using Muster.Coordination.Leases;
using Muster.Leader.Election;

namespace Muster.Leader.Bundles;

/// <summary>Removes bundles that nobody uses. It needs no fence: the delete is right whoever makes it.</summary>
internal sealed class BundleExpiry(BundleStore bundles) : ILeaderTask
{
    public TimeSpan Interval { get; } = TimeSpan.FromMinutes(1);

    public Task RunOnceAsync(Lease lease, CancellationToken ct) => bundles.ExpireAsync(ct);
}

internal static class BundleExpirySetup
{
    public static IServiceCollection AddBundleExpiry(this IServiceCollection services) =>
        services.AddBundles().AddLeaderTask<BundleExpiry>();
}
