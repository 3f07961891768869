using System.Collections.Concurrent;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;
using Muster.IntegrationTests.CentrifugoClient;
using NSec.Cryptography;

namespace Muster.IntegrationTests.Node;

/// <summary>The server as a node sees it. It checks signatures and answers HTTP by itself; a test answers the RPCs.</summary>
internal sealed class ScriptedControlPlane : IAsyncDisposable
{
    private readonly ConcurrentDictionary<string, ConcurrentQueue<Problem>> refusals = new();
    private readonly ConcurrentDictionary<string, bool> nonces = new();
    private readonly ConcurrentDictionary<string, string> configs = new();

    public ScriptedServer Server { get; private set; } = null!;

    public Guid NodeId { get; } = Guid.NewGuid();

    public string? ClaimCode { get; set; }

    public string? SocketUrl { get; set; }

    public TimeSpan ClockOffset { get; set; }

    /// <summary>Answers the signed requests of a host of sessions, given each one's body.</summary>
    public Func<HttpContext, string, Task>? Sessions { get; set; }

    /// <summary>The requests that were properly signed.</summary>
    public ConcurrentQueue<(string Path, string Key, string Body)> Requests { get; } = new();

    public static async Task<ScriptedControlPlane> StartAsync()
    {
        var plane = new ScriptedControlPlane();
        plane.Server = await ScriptedServer.StartAsync(plane.ServeAsync);
        return plane;
    }

    public void RefuseOnce(string path, int status, string code) =>
        refusals.GetOrAdd(path, _ => new()).Enqueue(new Problem(status, code));

    public ChunkAssignment Chunk(string id, string config = "{}")
    {
        var hash = SHA256.HashData(Encoding.UTF8.GetBytes(config));
        configs[Convert.ToHexStringLower(hash)] = config;
        return new(id, new Guid(hash[..16]), GatedWorkload.WorkloadName, Convert.ToHexStringLower(hash), 1, 0, 10);
    }

    /// <param name="serveConfigs">False leaves <c>getConfig</c> to the test, like the other calls.</param>
    public async Task<NodeLink> AcceptAsync(bool serveConfigs = true)
    {
        var socket = await Server.AcceptAsync();
        Assert.Equal("""{"id":1,"connect":{"token":"jwt"}}""", await socket.ReceiveAsync());
        await socket.SendAsync("""{"id":1,"connect":{"client":"c"}}""");
        return new NodeLink(socket, serveConfigs ? configs : null);
    }

    /// <summary>Accepts a connection and plays its opening: an empty call, and a resync that finds these chunks.</summary>
    public async Task<NodeLink> WelcomeAsync(params ChunkAssignment[] assigned)
    {
        var link = await AcceptAsync();
        await link.OpenAsync(assigned);
        return link;
    }

    public ValueTask DisposeAsync() => Server.DisposeAsync();

    private async Task ServeAsync(HttpContext context)
    {
        var path = context.Request.Path.Value!;
        using var reader = new StreamReader(context.Request.Body);
        var body = await reader.ReadToEndAsync();
        var problem = Authenticate(context.Request, body);
        if (problem is null && Sessions is not null && path.StartsWith("/nodes/sessions/", StringComparison.Ordinal))
        {
            await Sessions(context, body);
            return;
        }

        if (problem is null)
        {
            Requests.Enqueue((path, context.Request.Headers["X-Node-Key"]!, body));
            refusals.GetValueOrDefault(path)?.TryDequeue(out problem);
        }

        context.Response.StatusCode = problem?.Status ?? 200;
        await context.Response.WriteAsync(path switch
        {
            _ when problem is not null => Json(problem),
            "/nodes/register" => Json(new RegisterNodeResponse(NodeId, ClaimCode)),
            "/nodes/token" => Json(new RealtimeToken("jwt", 0, SocketUrl ?? Server.SocketUrl.ToString())),
            _ => configs[path["/config/".Length..]],
        });
    }

    private Problem? Authenticate(HttpRequest request, string body)
    {
        string Header(string name) => request.Headers[$"X-Node-{name}"].Single()!;

        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(body)));
        var line = Encoding.UTF8.GetBytes($"{request.Method}|{request.Path}|{Header("Timestamp")}|{Header("Nonce")}|{hash}");
        var ed25519 = SignatureAlgorithm.Ed25519;
        var key = PublicKey.Import(ed25519, Convert.FromBase64String(Header("Key")), KeyBlobFormat.RawPublicKey);
        var now = (DateTimeOffset.UtcNow + ClockOffset).ToUnixTimeMilliseconds();
        if (!ed25519.Verify(key, line, Convert.FromBase64String(Header("Signature")))) return new(401, ProblemCodes.BadSignature);
        if (!nonces.TryAdd(Header("Nonce"), true)) return new(401, ProblemCodes.Replayed);
        return Math.Abs(long.Parse(Header("Timestamp"), CultureInfo.InvariantCulture) - now) > 60_000
            ? new(401, ProblemCodes.ClockSkew, ServerTime: now)
            : null;
    }

    private static string Json<T>(T value) => JsonSerializer.Serialize(value, WireJson.Options);
}
