using System.Collections.Immutable;
using System.Security.Cryptography;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Database;
using Muster.Gateway.Actions;
using Muster.Gateway.Snapshots;
using Muster.Gateway.Templates;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;
using Muster.Sessions.Templates;

namespace Muster.Gateway.Sessions;

/// <summary>Turns a user's request into a blueprint, for the same creation path that pools take.</summary>
internal sealed class SessionMaker(
    Postgres postgres,
    TemplateStore templates,
    SessionStore sessions,
    SessionWriter writer,
    SnapshotRecords snapshots,
    IntegrationProbes probes)
{
    private static readonly Refusal KeyReused =
        new(ProblemCodes.IdempotencyKeyReused, "This idempotency key was used for a different session.", IdempotencyKey.Header);

    public async Task<Written> CreateAsync(CreateSessionRequest request, Caller caller, string? key, CancellationToken ct)
    {
        var overlay = (request.Overrides ?? new Dictionary<string, string>()).ToImmutableDictionary();
        var sorted = request with { Overrides = overlay.ToImmutableSortedDictionary(StringComparer.Ordinal) };
        var json = JsonSerializer.SerializeToUtf8Bytes(new { caller.UserId, request = sorted });
        var hash = Convert.ToHexStringLower(SHA256.HashData(json));

        // It goes round again only if another request has just taken the key, or the slot. Each can happen only so often.
        while (true)
        {
            if (await FindEarlierAsync(caller, key, hash, ct) is { } earlier) return earlier;

            var (blueprint, refusal) = await DraftAsync(request, overlay, caller, ct);

            // The session that filled the pool may be this very request's.
            if (blueprint is null) return await FindEarlierAsync(caller, key, hash, ct) ?? new(null, refusal);

            var checks = await probes.CheckAsync(caller.OrganisationId, blueprint.Template.Definition.Integrations, ct);
            var now = await postgres.SingleAsync<DateTime>("SELECT now()", null, ct);
            var written = await writer.CreateAsync(
                blueprint with { IdempotencyKey = key, RequestHash = hash },
                now,
                edit => Notes.Connect(edit, checks),
                lease: null,
                ct);
            if (written != default) return written;
        }
    }

    private async Task<Written?> FindEarlierAsync(Caller caller, string? key, string hash, CancellationToken ct) =>
        (key is null ? null : await sessions.FindByKeyAsync(caller.OrganisationId, key, ct)) switch
        {
            null => null,
            var read when read.Session.RequestHash == hash => new(read),
            _ => new(null, KeyReused),
        };

    private async Task<(Blueprint?, Refusal?)> DraftAsync(
        CreateSessionRequest request, ImmutableDictionary<string, string> overlay, Caller caller, CancellationToken ct)
    {
        if (await templates.FindAsync(caller.OrganisationId, request.Template, ct) is not { Definition: var template } stored)
        {
            return (null, new(ProblemCodes.NotFound, TemplateEndpoints.Missing(request.Template), "template"));
        }

        if (Overlays.TitleComplaint(request.Title) is { } complaint) return (null, Refusal.Invalid("title", complaint));
        if (Overlays.Check(template, overlay) is { } refusal) return (null, refusal);

        var snapshot = request.SnapshotId is { } snapshotId ? await snapshots.FindAsync(snapshotId, ct) : null;
        if (request.SnapshotId is not null && (snapshot is null || !caller.MayManage(snapshot.OrganisationId, snapshot.OwnerId)))
        {
            return (null, new(ProblemCodes.NotFound, $"There is no snapshot {request.SnapshotId}.", "snapshotId"));
        }

        int? slot = null;
        if (template.Pool is { } pool)
        {
            slot = Creation.FreeSlot(pool, (await sessions.OfTemplateAsync(stored.Id, ct)).Select(read => read.Session));
            if (slot is null) return (null, Refusal.Conflict($"The pool of {template.Name} is at its max of {pool.Max}."));
        }

        var (suspendedFor, detail) = request.Provisioning == Provisioning.Deferred ? (StateReasons.Deferred, null)
            : await sessions.MissingDependencyAsync(caller.OrganisationId, template.DependsOn, ct) is { } missing
                ? (StateReasons.DependencyDown, Upkeep.WaitFor(missing))
                : (null, null);
        var blueprint = new Blueprint(stored, caller.UserId, StateReasons.UserRequest)
        {
            Title = request.Title,
            Overlay = overlay,
            Slot = slot,
            SuspendedFor = suspendedFor,
            Detail = detail,
            From = snapshot?.ToReceipt(),
        };
        return (blueprint, null);
    }
}
