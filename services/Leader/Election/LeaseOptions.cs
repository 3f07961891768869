namespace Muster.Leader.Election;

internal sealed class LeaseOptions
{
    /// <summary>
    /// Longer rides out stalls; shorter replaces a dead leader sooner. Nodes keep working meanwhile, but no job starts or ends.
    /// </summary>
    public TimeSpan Ttl { get; set; } = TimeSpan.FromSeconds(6);

    /// <summary>Also how often a standby tries for the lease.</summary>
    public TimeSpan RenewEvery { get; set; } = TimeSpan.FromSeconds(1);
}
