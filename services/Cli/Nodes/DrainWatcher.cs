using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts.Nodes;

namespace Muster.Cli.Nodes;

/// <summary>Waits until no session needs a draining node, so that its owner knows when it can be switched off.</summary>
internal static class DrainWatcher
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(500);

    /// <exception cref="CommandException">Some sessions cannot leave.</exception>
    public static async Task WaitAsync(ClientRun run, NodeView node, CancellationToken ct)
    {
        for (var told = 0; ; await Task.Delay(PollInterval, run.Client.Time, ct))
        {
            var (left, stuck) =
                (await run.Client.CallAsync<NodeSessions>((api, ct) => api.GetNodeSessionsAsync(node.Id, ct), ct)).Value;
            if (left == 0)
            {
                if (told > 0) run.Terminal.Say("Its sessions have left.");
                return;
            }

            if (left == stuck)
            {
                throw new CommandException(
                    $"Sessions that could not leave {node.Name}: {stuck}. It is offline, or 'muster session log' says why. "
                    + "Muster keeps trying.");
            }

            if (left != told) run.Terminal.Say($"Sessions still on {node.Name}: {told = left}");
        }
    }
}
