using System.Net;
using Muster.Cli.Api;
using Muster.Cli.Output;

namespace Muster.Cli.Up;

internal static class Readiness
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(50);

    /// <summary>Waits until <c>/status</c> is healthy and the nodes have settled. Returns how many connected.</summary>
    public static async Task<int> WaitAsync(Entrance entrance, LocalNodes nodes, TimeProvider time, CancellationToken ct)
    {
        using var deadline = new CancellationTokenSource(Patience, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, deadline.Token);
        using var client = new MusterClient(new(new(entrance.Url), token: null, entrance.Fingerprint));
        var obstacle = "/status does not answer";
        try
        {
            while (await client.SendAsync((api, token) => api.GetStatusAsync(token), either.Token)
                is { Status: not HttpStatusCode.OK } reply)
            {
                obstacle = reply.TryRead<Status>() is { } status
                    ? string.Join(", ", status.Value.Problems)
                    : $"/status answers {(int)reply.Status}";
                await Task.Delay(PollInterval, time, either.Token);
            }

            obstacle = "its nodes cannot connect";
            return await nodes.CountOnceSettledAsync(either.Token);
        }
        catch (OperationCanceledException ex) when (!ct.IsCancellationRequested)
        {
            throw new CommandException($"Muster is not ready after {Patience.TotalSeconds} s: {obstacle}.", ex);
        }
    }

    private sealed record Status(IReadOnlyList<string> Problems);
}
