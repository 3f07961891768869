using Muster.Contracts.Nodes;
using Muster.Coordination.Pulses;
using Muster.Leader.Election;

namespace Muster.Leader.Health;

internal sealed class NodeHealthOptions
{
    /// <summary>A node that has missed a heartbeat is asked for one.</summary>
    public TimeSpan PingAfter { get; set; } = NodeRpc.HeartbeatInterval * 1.5;

    /// <summary>Longer rides out a node's bad network; shorter gives a dead node's chunks to others sooner.</summary>
    public TimeSpan DeadAfter { get; set; } = NodeRpc.HeartbeatInterval * 3;
}

internal static class NodeHealthSetup
{
    public static IServiceCollection AddNodeHealth(this IServiceCollection services)
    {
        services.AddOptions<NodeHealthOptions>()
            .BindConfiguration("Nodes")
            .Validate(o => o.PingAfter > TimeSpan.Zero, "Nodes:PingAfter must be positive.")
            .Validate(o => o.DeadAfter >= 2 * o.PingAfter, "Nodes:DeadAfter must be at least 2 x Nodes:PingAfter.")
            .Validate(
                o => o.DeadAfter < TimeSpan.FromDays(1), "Nodes:DeadAfter must be written hh:mm:ss. A bare number means days.")
            .ValidateOnStart();
        return services
            .AddPulseChecks(Pulse.Edge, Pulse.Sentinel, Pulse.Tokens)
            .AddLeaderTask<HealthSweep>()
            .AddLeaderTask<LapsedRegistrations>();
    }
}
