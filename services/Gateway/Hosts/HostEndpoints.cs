using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Fleet;
using Muster.Fleet.Signatures;
using Muster.Gateway.Templates;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Sessions.Hosts;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;
using Muster.Sessions.Templates;

namespace Muster.Gateway.Hosts;

/// <summary>The routes of <see cref="HostRoutes"/>.</summary>
internal static class HostEndpoints
{
    public static IServiceCollection AddHosts(this IServiceCollection services) =>
        services.AddNodeSignatures().AddSingleton<NodeStore>().AddSingleton<HostSync>();

    public static RouteGroupBuilder MapHosts(this IEndpointRouteBuilder routes)
    {
        var hosts = routes.MapGroup("/nodes/sessions").RequireSignature().WithTags("Node protocol");
        hosts.MapPost("/sync", SyncAsync).WithSummary("Report what a node runs, and learn what it should")
            .WithMetadata(new BodyLimit(SessionLimits.MaxSyncBytes));
        hosts.MapGet("/{sessionId:guid}/runtimes/{token:guid}", GetSpecAsync).WithSummary("How to start a session's agent");
        return hosts;
    }

    private static async Task<Results<Ok<SyncResponse>, ProblemHttpResult>> SyncAsync(
        [AllowUnknownFields] JsonBody<SyncRequest> body, Signer signer, NodeStore nodes, HostSync sync, CancellationToken ct)
    {
        var node = await nodes.FindByKeyAsync(signer.PublicKey, ct);
        if (node is not { IsRevoked: false }) return Signer.Unwelcome(node);
        if (Check(body.Value) is { } error) return Problems.Invalid(error);

        return TypedResults.Ok(await sync.ServeAsync(node, body.Value, ct));
    }

    private static async Task<Results<Ok<RuntimeSpec>, ProblemHttpResult>> GetSpecAsync(
        Guid sessionId,
        Guid token,
        Signer signer,
        NodeStore nodes,
        SessionStore sessions,
        SessionWriter writer,
        Vault vault,
        CancellationToken ct)
    {
        var node = await nodes.FindByKeyAsync(signer.PublicKey, ct);
        if (node is not { IsRevoked: false }) return Signer.Unwelcome(node);

        var stale = Problems.NotFound("This node has no order to start that runtime.");
        if (HostSync.WhyNot(node) is not null
            || await sessions.FindAsync(sessionId, ct) is not { Session: { Runtime.Phase: RuntimePhase.Starting } session } read
            || (session.NodeId, session.Runtime.Token) != (node.Id, token))
        {
            return stale;
        }

        var template = Overlays.Apply(read.Template, session.Overlay);
        if (vault.Open(session.OrganisationId, template.Secrets) is not { } secrets)
        {
            await writer.ChangeAsync(read, edit => RuntimeReports.FailStart(edit, token, HostSync.WrongVaultKey), ct);
            return stale;
        }

        return TypedResults.Ok(Describe(session, template, secrets, read.Stored.HashWith(session.Overlay)));
    }

    private static RuntimeSpec Describe(
        Session session, Template template, Dictionary<string, string> secrets, string hash) => new()
        {
            SessionName = session.Name,
            Template = template.Name,
            ConfigHash = hash,
            Adapter = template.Adapter,
            Preset = template.Provider == Template.OpenCodePreset ? template.Provider : null,
            Command = template.Command,
            Model = template.Defaults.Model,
            Instructions = template.Prompt,
            Variables = template.Env,
            Secrets = secrets,
            Repository = template.Repository,
            Branch = template.Branch,
            WorkDir = template.WorkDir,
            Setup = template.SessionSetup,
            SetupScript = template.SessionSetupScript,
            PreStart = template.PreStart,
            HookCommands = template.Hooks,
            Permissions = template.Permissions,
            MemoryBytes = template.MemoryMb * 1024L * 1024,
            SessionKey = session.SessionKey,
        };

    // The serialiser checks the nullability of fields, but not of a list's items.
    private static FieldError? Check(SyncRequest sync) =>
        FieldError.UnlessBetween("capacity", sync.Capacity, 0, SessionLimits.MaxSessionsPerNode)
        ?? (sync.Replies.Any(reply => reply is null) ? new FieldError("replies", "must not hold null") : null)
        ?? (sync.Runtimes.Any(report => report is null || report.Outputs.Any(IsMalformed))
            ? new FieldError(
                "runtimes", $"must hold no null, and no text of over {SessionLimits.MaxEventTextLength:N0} characters")
            : null);

    private static bool IsMalformed(RuntimeOutput? output) => output
        is null or RuntimeOutput.Said { Text.Length: > SessionLimits.MaxEventTextLength }
        || (output is RuntimeOutput.Asked asked && asked.Permission.Options.Any(option => option is null));
}
