using Muster.Contracts.Nodes;
using Refit;

namespace Muster.Cli.Api;

/// <summary>The public API's routes. They return the response itself, as <c>--json</c> prints the server's own bytes.</summary>
internal interface IMusterApi : IAccountsApi, ISessionsApi
{
    [Post("/api/jobs")]
    Task<HttpResponseMessage> SubmitJobAsync(
        [Body] HttpContent job, [Header("Idempotency-Key")] string key, CancellationToken ct);

    [Get("/api/jobs")]
    Task<HttpResponseMessage> ListJobsAsync(string? status, int limit, string? cursor, CancellationToken ct);

    [Get("/api/jobs/{id}")]
    Task<HttpResponseMessage> GetJobAsync(Guid id, CancellationToken ct);

    [Post("/api/jobs/{id}/cancel")]
    Task<HttpResponseMessage> CancelJobAsync(Guid id, CancellationToken ct);

    [Post("/api/comparisons")]
    Task<HttpResponseMessage> SubmitComparisonAsync(
        [Body] HttpContent comparison, [Header("Idempotency-Key")] string key, CancellationToken ct);

    [Get("/api/comparisons")]
    Task<HttpResponseMessage> ListComparisonsAsync(int limit, string? cursor, CancellationToken ct);

    [Get("/api/comparisons/{id}")]
    Task<HttpResponseMessage> GetComparisonAsync(Guid id, CancellationToken ct);

    [Post("/api/comparisons/{id}/cancel")]
    Task<HttpResponseMessage> CancelComparisonAsync(Guid id, CancellationToken ct);

    [Get("/api/bundles/{hash}")]
    Task<HttpResponseMessage> GetBundleAsync(string hash, CancellationToken ct);

    /// <summary>Asks before it sends the body, so that a refusal comes at once.</summary>
    [Put("/api/bundles/{hash}")]
    [Headers("Expect: 100-continue")]
    Task<HttpResponseMessage> UploadBundleAsync(string hash, [Body(buffered: false)] HttpContent archive, CancellationToken ct);

    [Get("/api/nodes")]
    Task<HttpResponseMessage> ListNodesAsync(int limit, string? cursor, CancellationToken ct);

    [Get("/api/nodes/{id}")]
    Task<HttpResponseMessage> GetNodeAsync(Guid id, CancellationToken ct);

    [Post("/api/nodes/claim")]
    Task<HttpResponseMessage> ClaimNodeAsync([Body] ClaimNodeRequest request, CancellationToken ct);

    [Patch("/api/nodes/{id}")]
    Task<HttpResponseMessage> UpdateNodeAsync(Guid id, [Body] UpdateNodeRequest request, CancellationToken ct);

    [Post("/api/nodes/{id}/drain")]
    Task<HttpResponseMessage> DrainNodeAsync(Guid id, [Body] DrainNodeRequest request, CancellationToken ct);

    [Post("/api/nodes/{id}/trust")]
    Task<HttpResponseMessage> TrustNodeAsync(Guid id, [Body] TrustNodeRequest request, CancellationToken ct);

    [Post("/api/nodes/{id}/clear")]
    Task<HttpResponseMessage> ClearNodeAsync(Guid id, CancellationToken ct);

    [Delete("/api/nodes/{id}")]
    Task<HttpResponseMessage> RevokeNodeAsync(Guid id, CancellationToken ct);

    [Post("/api/join-tokens")]
    Task<HttpResponseMessage> CreateJoinTokenAsync([Body] CreateJoinTokenRequest request, CancellationToken ct);

    [Get("/api/join-tokens")]
    Task<HttpResponseMessage> ListJoinTokensAsync(int limit, string? cursor, CancellationToken ct);

    [Delete("/api/join-tokens/{id}")]
    Task<HttpResponseMessage> RevokeJoinTokenAsync(Guid id, CancellationToken ct);

    [Post("/api/realtime/token")]
    Task<HttpResponseMessage> CreateRealtimeTokenAsync(CancellationToken ct);

    [Get("/status")]
    Task<HttpResponseMessage> GetStatusAsync(CancellationToken ct);
}
