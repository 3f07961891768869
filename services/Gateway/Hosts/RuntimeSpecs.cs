using Muster.Contracts.Hosts;
using Muster.Gateway.Actions;
using Muster.Gateway.Snapshots;
using Muster.Gateway.Templates;
using Muster.Gateway.Tools;
using Muster.Sessions.Hosts;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;
using Muster.Sessions.Templates;

namespace Muster.Gateway.Hosts;

/// <summary>
/// Puts together all that a node needs to start a runtime. This is the only time that secrets leave the Gateway.
/// </summary>
internal sealed class RuntimeSpecs(
    SessionStore sessions,
    SessionWriter writer,
    SnapshotRecords snapshots,
    SessionExtras extras,
    IntegrationProbes probes,
    SessionTokens tokens,
    Vault vault)
{
    /// <returns>Null unless that node has the order to start it.</returns>
    public async Task<RuntimeSpec?> FindAsync(Guid sessionId, Guid token, Guid nodeId, CancellationToken ct)
    {
        if (await sessions.FindAsync(sessionId, ct) is not { Session: var session } read
            || !session.Placed.Any(
                placed => placed.NodeId == nodeId && placed.Runtime.Token == token
                    && placed.Runtime.Phase == RuntimePhase.Starting))
        {
            return null;
        }

        var template = Overlays.Apply(read.Template, session.Overlay);
        if (vault.Open(session.OrganisationId, template.Secrets) is not { } secrets)
        {
            return await FailAsync(ExitCause.Crashed, HostSync.WrongVaultKey);
        }

        var restores = session.Workspace.Restore || session.NodeId != nodeId;
        SnapshotRecord? snapshot = null;
        if (restores && session.Workspace.SnapshotId is { } id && (snapshot = await snapshots.FindAsync(id, ct)) is null)
        {
            return await FailAsync(ExitCause.NoFiles, $"Snapshot {id} no longer exists.");
        }

        // For a pool's session, which the Leader made; for those that the template has gained since; and for those that failed.
        var working = session.Integrations.Where(check => check.Value is null).Select(check => check.Key);
        var checks = await probes.CheckAsync(session.OrganisationId, template.Integrations.Except(working), ct);
        await writer.ChangeAsync(read, edit => Notes.Connect(edit, checks), ct);

        var (files, services) = await extras.ForStartAsync(session, ct);
        return new()
        {
            SessionName = session.Name,
            Template = template.Name,
            ConfigHash = read.Stored.HashWith(session.Overlay),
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
            SessionKey = restores ? snapshot?.SessionKey : session.SessionKey,
            Restore = restores ? new(snapshot?.ToReceipt(), KeepOld: session.Workspace.LeftOn.Contains(nodeId)) : null,
            ExpectsFolder = !restores && session.Workspace is { Changes: > 0 } or { SnapshotId: not null },
            ToolToken = tokens.For(sessionId, token),
            EnvFiles = files,
            Services = services,
        };

        async Task<RuntimeSpec?> FailAsync(ExitCause cause, string detail)
        {
            await writer.ChangeAsync(read, edit => RuntimeReports.FailStart(edit, token, cause, detail), ct);
            return null;
        }
    }
}
