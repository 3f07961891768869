using Muster.Centrifugo.Api;
using Muster.Contracts.Realtime;
using Muster.Hosting.Calls;

namespace Muster.Gateway.Hubs;

/// <summary>Viewers connect to Centrifugo and not to a Gateway, so only their channels' presence tells of them.</summary>
internal sealed class Viewers(ICentrifugoApi centrifugo)
{
    /// <summary>True also if it cannot be told, since keeping an agent running is the smaller mistake.</summary>
    public async Task<bool> AnyAsync(Guid sessionId, CancellationToken ct)
    {
        try
        {
            foreach (var channel in (string[])[Channels.Session(sessionId), Channels.Digest(sessionId)])
            {
                if (await centrifugo.PresenceStatsAsync(new(channel), ct)
                    is not { Error: null, Result: null or { NumClients: 0 } })
                {
                    return true;
                }
            }

            return false;
        }
        catch (Exception ex) when (ServiceClients.IsFailedCall(ex))
        {
            return true;
        }
    }
}
