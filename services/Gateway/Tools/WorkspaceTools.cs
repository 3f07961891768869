using System.Text;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Gateway.Snapshots;
using Muster.Hosting.Errors;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Storage;
using Muster.Sessions.Templates;

namespace Muster.Gateway.Tools;

/// <summary>The tools that act on the session itself.</summary>
internal sealed class WorkspaceTools(SnapshotTaker snapshots, HostCalls calls, SessionWriter writer, SessionExtras extras)
    : IToolset
{
    private const int MaxFiles = 20;
    private const int MaxServices = 10;
    private const int MaxPathLength = 1000;
    private const int MaxSummaryLength = 10_000;

    /// <summary>Beyond the command's own timeout, for its processes to be stopped and the reply to arrive.</summary>
    private static readonly TimeSpan VerifyAllowance = TimeSpan.FromSeconds(30);

    public IEnumerable<Tool> Tools =>
    [
        Tool.Of<SaveSnapshot>(
            "save_snapshot",
            "Save the workspace and this conversation as they are now. A new session can be started from the snapshot.",
            perHour: 10,
            SaveSnapshotAsync,
            wanted => Overlays.TitleComplaint(wanted.Label) is { } complaint ? new("label", complaint) : null),
        Tool.Of<NoParams>(
            "verify",
            "Run the project's own check in the workspace. Its result is stored as evidence.",
            perHour: 20,
            VerifyAsync),
        CompleteTool with { QuotaFor = OncePerItem },
        Tool.Of<SaveEnvFiles>(
            "save_env_files",
            "Have files such as .env written into the workspace at each later start. Replaces the list; paths are relative.",
            perHour: 10,
            (call, wanted) => SavedAsync(extras.SetFilesAsync(call.Session, wanted.Files, call.Ct), wanted.Files.Count),
            wanted => CheckList("files", wanted.Files, MaxFiles, FileComplaint)),
        Tool.Of<SaveServices>(
            "save_service_commands",
            "Have commands such as a dev server run in the background from each later start. Replaces the list. "
            + "Each writes to ~/services/NAME.log.",
            perHour: 10,
            (call, wanted) => SavedAsync(extras.SetServicesAsync(call.Session, wanted.Commands, call.Ct), wanted.Commands.Count),
            wanted => CheckList("commands", wanted.Commands, MaxServices, ServiceComplaint)),
    ];

    private Tool CompleteTool => Tool.Of<Complete>(
        "automation.complete",
        "Finish the work item that you were given. Set succeeded to false if you could not do it.",
        perHour: 0,
        CompleteAsync,
        done => done.Summary?.Length > MaxSummaryLength
            ? new("summary", $"must have at most {MaxSummaryLength:N0} characters")
            : null);

    private static Quota OncePerItem(SessionEdit read) => read.Session.Turn is { WorkId: not null } turn
        ? new($"automation.complete:{turn.Id}", 1, TimeSpan.FromDays(36_500), "once for each work item")
        : throw new RefusedRequestException(Problems.Conflict("The session is not working on a work item."));

    private static async Task<object?> SavedAsync(Task saving, int count)
    {
        await saving;
        return new { saved = count };
    }

    private static FieldError? CheckList<T>(string field, IReadOnlyList<T?> items, int most, Func<T, string?> complaint)
        where T : class
    {
        if (items.Count > most) return new(field, $"must list at most {most}");
        foreach (var (index, item) in items.Index())
        {
            if ((item is null ? "must not be null" : complaint(item)) is { } fault) return new($"{field}[{index}]", fault);
        }

        return null;
    }

    private static string? FileComplaint(EnvFile file) => PathComplaint(file.Path) ?? TextComplaint(file.Content);

    private static string? ServiceComplaint(ServiceCommand service) =>
        NameComplaint(service.Name)
        ?? TextComplaint(service.Command)
        ?? (service.Cwd is null or "." ? null : PathComplaint(service.Cwd));

    private static string? PathComplaint(string path) =>
        path is [] or ['/' or '~', ..] or [.., '/'] or { Length: > MaxPathLength }
            || path.Any(char.IsControl)
            || path.Split('/').Contains("..")
            || path.Split('/')[^1] == "."
            ? "must have a relative path inside the workspace"
            : null;

    private static string? TextComplaint(string text) =>
        text.Contains('\0') || Encoding.UTF8.GetByteCount(text) > SessionLimits.MaxVariableBytes
            ? $"must have at most {SessionLimits.MaxVariableBytes:N0} bytes of text, with no NUL character"
            : null;

    private static string? NameComplaint(string name) =>
        name.Length is > 0 and <= 50 && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_')
            ? null
            : "must have a name of 1 to 50 letters, digits, dashes or underscores";

    private async Task<object?> SaveSnapshotAsync(ToolCall call, SaveSnapshot wanted) =>
        await snapshots.TakeAsync(call.Hub, new(Saved: true, Label: wanted.Label), call.Ct) switch
        {
            { Receipt: { } receipt } => new { snapshotId = receipt.Id, receipt.Bytes },
            var (_, error) => throw new ToolFailure($"The snapshot failed: {error ?? "the workspace is not set up yet"}"),
        };

    private async Task<object?> VerifyAsync(ToolCall call, NoParams none)
    {
        var (session, template) = (call.Session, call.Read.Template);
        if (template.Verify is not { } command) throw new ToolFailure($"Template {template.Name} has no verify command.");
        if (!session.IsConnected) throw new ToolFailure("The session's agent is not running.");

        var order = new HostCall.Verify(session.Runtime!.Token, command, template.VerifyTimeout.TotalSeconds);
        var reply = await calls.CallAsync(session.NodeId!.Value, order, template.VerifyTimeout + VerifyAllowance, call.Ct);
        try
        {
            return JsonSerializer.Deserialize<Evidence>(reply.Text ?? "", WireJson.Options);
        }
        catch (JsonException)
        {
            throw new ToolFailure($"The check could not be run: {reply.Error ?? "the node's reply cannot be read"}");
        }
    }

    private async Task<object?> CompleteAsync(ToolCall call, Complete done)
    {
        var turn = call.Session.Turn!;
        var (_, refusal) = await writer.ChangeAsync(
            call.Read, edit => new(Notes.FinishWork(edit, turn.Id, done.Succeeded, done.Summary)), call.Hub.Lease, call.Ct);
        return refusal is null
            ? new { turn.WorkId, state = done.Succeeded ? WorkState.Done : WorkState.Blocked }
            : throw new ToolFailure(refusal.Detail);
    }

    private sealed record SaveSnapshot(string? Label = null);

    private sealed record Complete(string? Summary = null, bool Succeeded = true);

    private sealed record SaveEnvFiles(IReadOnlyList<EnvFile> Files);

    private sealed record SaveServices(IReadOnlyList<ServiceCommand> Commands);
}
