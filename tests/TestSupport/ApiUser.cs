using System.Text;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Jobs;
using Muster.Contracts.Nodes;
using Muster.Contracts.Realtime;

namespace Muster.TestSupport;

/// <summary>Calls the public API as one user, or with no key as nobody.</summary>
public sealed record ApiUser(Uri Server, string? Key = null, Guid Id = default)
{
    public Task<Answer> GetAsync(string path) => SendAsync(HttpMethod.Get, path);

    public Task<Answer> PostAsync(string path, object? body = null, params (string Name, string Value)[] headers) =>
        SendAsync(HttpMethod.Post, path, body, headers);

    public Task<Answer> PutAsync(string path, object? body = null) => SendAsync(HttpMethod.Put, path, body);

    public Task<Answer> PatchAsync(string path, object body) => SendAsync(HttpMethod.Patch, path, body);

    public Task<Answer> DeleteAsync(string path) => SendAsync(HttpMethod.Delete, path);

    /// <param name="body">Bytes and text are sent as they are, and anything else as JSON.</param>
    public async Task<Answer> SendAsync(
        HttpMethod method, string path, object? body = null, params (string Name, string Value)[] headers)
    {
        var url = new Uri(
            Server.GetLeftPart(UriPartial.Authority) + path,
            new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true });
        using var request =
            new HttpRequestMessage(method, url) { Content = body is null ? null : new ByteArrayContent(ToBytes(body)) };
        if (Key is not null) request.Headers.Authorization = new("Bearer", Key);
        foreach (var (name, value) in headers) request.Headers.TryAddWithoutValidation(name, value);
        return await Answer.OfAsync(request);
    }

    public async Task<JobView> SubmitAsync(object job) => (await PostAsync("/api/jobs", job)).As<JobView>();

    public async Task<JobView> JobAsync(Guid id) => (await GetAsync($"/api/jobs/{id}")).As<JobView>();

    public Task<JobView> FinishedAsync(Guid id, TimeSpan? patience = null) =>
        Eventually.ReadAsync(() => JobAsync(id), job => job.Status.IsFinished(), patience);

    public async Task<IReadOnlyList<NodeView>> NodesAsync() => (await GetAsync("/api/nodes")).As<Page<NodeView>>().Items;

    public async Task<string> JoinTokenAsync() => (await PostAsync("/api/join-tokens", new { })).As<CreatedJoinToken>().Token;

    public async Task<RealtimeToken> RealtimeTokenAsync() => (await PostAsync("/api/realtime/token")).As<RealtimeToken>();

    public async Task<TestSocket> ConnectAsync() => await TestSocket.ConnectAsync(await RealtimeTokenAsync());

    public static byte[] ToBytes(object body) => body switch
    {
        byte[] bytes => bytes,
        string text => Encoding.UTF8.GetBytes(text),
        _ => JsonSerializer.SerializeToUtf8Bytes(body, WireJson.Options),
    };
}
