namespace Muster.Coordination.Leases;

/// <summary>Keeps who holds a key, and until when. Every change is checked against the holder's token.</summary>
public interface ILeaseKeeper
{
    Task<bool> TryTakeAsync(string key, string token, TimeSpan ttl);

    /// <param name="ttl">Zero gives the key up.</param>
    /// <returns>False if the lease has expired or is another's.</returns>
    Task<bool> HoldAsync(string key, string token, TimeSpan ttl);
}
