using Muster.Beacon.Protocol;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Clients;

/// <summary>Closes a socket that never gets admitted, and from admission on, one that leaves a ping unanswered.</summary>
internal sealed class Liveness : IDisposable
{
    private static readonly byte[] Ping = new Reply().Encode();

    private readonly Lock gate = new();
    private readonly Client client;
    private readonly ClientSettings settings;
    private readonly ITimer timer;
    private Phase phase = Phase.AwaitingAdmission;

    public Liveness(Client client, ClientSettings settings, TimeProvider time)
    {
        (this.client, this.settings) = (client, settings);
        lock (gate) timer = time.CreateTimer(_ => OnTimer(), null, settings.StaleAfter, Timeout.InfiniteTimeSpan);
    }

    private enum Phase
    {
        AwaitingAdmission,
        Resting,
        AwaitingPong,
        Answered,
    }

    public void StartPinging()
    {
        // Clients that connected together would otherwise be pinged together for ever.
        lock (gate) Enter(Phase.Resting, settings.PingInterval * (0.5 + (Random.Shared.NextDouble() / 2)));
    }

    /// <summary>False for a pong that nobody asked for.</summary>
    public bool AcceptPong()
    {
        lock (gate)
        {
            if (phase != Phase.AwaitingPong) return false;
            phase = Phase.Answered;
            return true;
        }
    }

    public void Dispose() => timer.Dispose();

    private void OnTimer()
    {
        lock (gate)
        {
            switch (phase)
            {
                case Phase.Resting:
                    Enter(Phase.AwaitingPong, settings.PongTimeout);
                    client.Send(Ping);
                    break;
                case Phase.Answered:
                    Enter(Phase.Resting, settings.PingInterval - settings.PongTimeout);
                    break;
                default:
                    client.Close(phase == Phase.AwaitingPong ? Disconnect.NoPong : Disconnect.Stale);
                    break;
            }
        }
    }

    private void Enter(Phase next, TimeSpan duration)
    {
        phase = next;
        timer.Change(duration, Timeout.InfiniteTimeSpan);
    }
}
