using Microsoft.Extensions.Logging;
using Muster.Centrifugo.Client;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.Contracts.Tls;

namespace Muster.Node.Connection;

/// <summary>One try at getting a connection: register if need be, get a token, connect.</summary>
internal sealed partial class Dialer(
    NodeOptions options,
    IReadOnlyList<string> workloads,
    IReadOnlyList<string>? ownerOnly,
    ServerHttp http,
    ILogger<Dialer> logger)
{
    private static readonly TimeSpan KeepTokenFor = TimeSpan.FromSeconds(30);

    private bool registered;

    /// <summary>
    /// One that never reached the realtime server. Else a fleet would ask for thousands a second while that is down.
    /// </summary>
    private (RealtimeToken Token, TimeSpan At)? unused;

    public Guid NodeId { get; private set; }

    private string OwnWebSocket => RealtimeToken.UrlAt(options.Server.AbsoluteUri);

    public async Task<CentrifugoConnection> DialAsync(CancellationToken ct)
    {
        var held = options.Time.Monotonic() - unused?.At < KeepTokenFor ? unused : null;
        unused = null;
        try
        {
            if (!registered) await RegisterAsync(ct);
            held ??= (await http.GetTokenAsync(ct), options.Time.Monotonic());
            var token = held.Value.Token;
            var url = ServerAddress.ParseWebSocket(options.IsBesideServer ? OwnWebSocket : token.Url, options.AllowHttp);
            var connection = new CentrifugoOptions
            {
                Token = token.Jwt,
                Invoker = http.Unsigned,
                CallTimeout = options.Timings.CallTimeout,
                Time = options.Time,
            };
            return await CentrifugoConnection.ConnectAsync(url, connection, ct);
        }
        catch (CentrifugoClosedException ex) when (ex.Disconnect.Code == Disconnect.NoCode)
        {
            unused = held;
            throw;
        }
        catch (ServerHttpException ex) when (ex.Code == ProblemCodes.UnknownNode)
        {
            registered = false;
            throw;
        }
        catch (ServerHttpException ex) when (NodeId == Guid.Empty && ex.GetBaseException() is UntrustedServerException)
        {
            // At the start this is a mistake for the owner to mend. Later it may be a hotel's login page, and is waited out.
            throw new NodeException(
                $"The server at {options.Server.Authority} is not trusted: {ex.Message}. Nothing was sent to it. "
                + "'muster node invite' prints a line with the right --fingerprint (Node__Fingerprint).",
                ex);
        }
    }

    private async Task RegisterAsync(CancellationToken ct)
    {
        var request = new RegisterNodeRequest(options.Name, workloads, options.Slots, options.JoinToken, ownerOnly);
        var answer = await http.RegisterAsync(request, ct);
        (NodeId, registered) = (answer.Id, true);
        LogRegistered(options.Name, NodeId, options.Slots);
        if (answer.ClaimCode is { } code) LogUnclaimed(code);
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "Registered as {Name} (id {NodeId}, slots {Slots})")]
    private partial void LogRegistered(string name, Guid nodeId, int slots);

    [LoggerMessage(Level = LogLevel.Warning, Message = "This node needs an owner to get work. Run: muster node claim {Code}")]
    private partial void LogUnclaimed(string code);
}
