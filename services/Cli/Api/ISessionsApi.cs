using Muster.Contracts.Sessions;
using Refit;

namespace Muster.Cli.Api;

/// <summary>The routes of templates, sessions and work. The server resolves a session's name.</summary>
internal interface ISessionsApi
{
    private const string Key = "Idempotency-Key";

    [Put("/api/templates")]
    Task<HttpResponseMessage> ApplyTemplatesAsync([Body] HttpContent parts, CancellationToken ct);

    [Get("/api/templates")]
    Task<HttpResponseMessage> ListTemplatesAsync(CancellationToken ct);

    [Get("/api/templates/{name}")]
    Task<HttpResponseMessage> GetTemplateAsync(string name, CancellationToken ct);

    [Delete("/api/templates/{name}")]
    Task<HttpResponseMessage> RemoveTemplateAsync(string name, CancellationToken ct);

    [Post("/api/templates/{name}/drain")]
    Task<HttpResponseMessage> DrainPoolAsync(string name, CancellationToken ct);

    [Post("/api/sessions")]
    Task<HttpResponseMessage> CreateSessionAsync(
        [Body] CreateSessionRequest body, [Header(Key)] string key, CancellationToken ct);

    /// <param name="all"><c>true</c> or null. Refit would write a flag with a capital.</param>
    [Get("/api/sessions")]
    Task<HttpResponseMessage> ListSessionsAsync(
        string? template, string? state, string? all, int limit, string? cursor, CancellationToken ct);

    [Get("/api/sessions/{session}")]
    Task<HttpResponseMessage> GetSessionAsync(string session, CancellationToken ct);

    [Get("/api/sessions/{session}/inspect")]
    Task<HttpResponseMessage> InspectSessionAsync(string session, CancellationToken ct);

    [Get("/api/sessions/{session}/status")]
    Task<HttpResponseMessage> GetQueueStatusAsync(string session, CancellationToken ct);

    [Get("/api/sessions/{session}/events")]
    Task<HttpResponseMessage> ListEventsAsync(Guid session, long after, int limit, CancellationToken ct);

    [Post("/api/sessions/{session}/suspend")]
    Task<HttpResponseMessage> SuspendSessionAsync(string session, CancellationToken ct);

    [Post("/api/sessions/{session}/resume")]
    Task<HttpResponseMessage> ResumeSessionAsync(string session, CancellationToken ct);

    [Post("/api/sessions/{session}/move")]
    Task<HttpResponseMessage> MoveSessionAsync(Guid session, [Body] MoveRequest body, CancellationToken ct);

    [Get("/api/sessions/{session}/snapshots")]
    Task<HttpResponseMessage> ListSnapshotsAsync(string session, CancellationToken ct);

    [Get("/api/sessions/{session}/snapshots/{snapshot}")]
    Task<HttpResponseMessage> DownloadSnapshotAsync(Guid session, Guid snapshot, CancellationToken ct);

    [Post("/api/sessions/{session}/close")]
    Task<HttpResponseMessage> CloseSessionAsync(string session, CancellationToken ct);

    [Post("/api/sessions/{session}/reconcile")]
    Task<HttpResponseMessage> ReconcileAsync(string session, [Body] ReconcileRequest body, CancellationToken ct);

    [Post("/api/sessions/{session}/requests")]
    Task<HttpResponseMessage> SubmitRequestAsync(
        Guid session, [Body] SubmitRequest body, [Header(Key)] string key, CancellationToken ct);

    [Post("/api/sessions/{session}/control/prompt")]
    Task<HttpResponseMessage> SubmitDirectPromptAsync(
        Guid session, [Body] DirectPromptRequest body, [Header(Key)] string key, CancellationToken ct);

    [Get("/api/sessions/{session}/requests")]
    Task<HttpResponseMessage> ListRequestsAsync(string session, int limit, string? cursor, CancellationToken ct);

    [Get("/api/sessions/{session}/requests/{id}")]
    Task<HttpResponseMessage> GetRequestAsync(Guid session, Guid id, CancellationToken ct);

    [Post("/api/sessions/{session}/permissions/{id}")]
    Task<HttpResponseMessage> AnswerPermissionAsync(
        Guid session, string id, [Body] AnswerPermissionRequest body, CancellationToken ct);

    [Get("/api/sessions/{session}/peek")]
    Task<HttpResponseMessage> PeekAsync(string session, long? lines, CancellationToken ct);

    [Post("/api/sessions/{session}/terminal")]
    Task<HttpResponseMessage> TypeAsync(Guid session, [Body] TerminalInput body, CancellationToken ct);

    [Get("/api/nodes/{id}/sessions")]
    Task<HttpResponseMessage> GetNodeSessionsAsync(Guid id, CancellationToken ct);

    [Put("/api/integrations/{name}")]
    Task<HttpResponseMessage> PutIntegrationAsync(string name, [Body] PutIntegrationRequest body, CancellationToken ct);

    [Get("/api/integrations")]
    Task<HttpResponseMessage> ListIntegrationsAsync(CancellationToken ct);

    [Delete("/api/integrations/{name}")]
    Task<HttpResponseMessage> RemoveIntegrationAsync(string name, CancellationToken ct);

    [Post("/api/work")]
    Task<HttpResponseMessage> AddWorkAsync([Body] AddWorkRequest body, [Header(Key)] string key, CancellationToken ct);

    [Get("/api/work")]
    Task<HttpResponseMessage> ListWorkAsync(
        string? state, string? label, string? template, int limit, string? cursor, CancellationToken ct);

    [Get("/api/work/{id}")]
    Task<HttpResponseMessage> GetWorkAsync(Guid id, CancellationToken ct);

    [Post("/api/work/{id}/retry")]
    Task<HttpResponseMessage> RetryWorkAsync(Guid id, CancellationToken ct);

    [Post("/api/work/{id}/cancel")]
    Task<HttpResponseMessage> CancelWorkAsync(Guid id, CancellationToken ct);
}
