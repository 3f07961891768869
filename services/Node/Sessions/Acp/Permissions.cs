using System.Text.Json;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions.Sync;

namespace Muster.Node.Sessions.Acp;

/// <summary>The agent's requests for permission. Each is answered once: by the policy, by a user, or by the turn's end.</summary>
internal sealed class Permissions(JsonRpcPeer peer, PermissionPolicy? policy, Outbox outbox)
{
    private const int MaxOptionLength = 200;

    private readonly Dictionary<string, (JsonElement RpcId, PermissionRequest Request)> open = [];
    private bool inTurn;

    public void Open()
    {
        lock (open) inTurn = true;
    }

    /// <summary>
    /// A request that stayed open would hold up the next turn's, and a late answer would be taken for that one's.
    /// </summary>
    public void Close()
    {
        lock (open)
        {
            inTurn = false;
            foreach (var id in open.Keys.ToList()) Settle(id, null);
        }
    }

    public void Ask(JsonElement rpcId, JsonElement parameters)
    {
        var request = Read(parameters);
        lock (open)
        {
            open[request.Id] = (rpcId, request);
            outbox.Add(new RuntimeOutput.Asked(request));
            if (!inTurn || open.Count > SessionLimits.MaxOpenPermissions || request.Options.Count == 0) Settle(request.Id, null);
            else if (policy is PermissionPolicy.Allow) Settle(request.Id, Choose(request, "allow_once", "allow_always"));
            else if (policy is PermissionPolicy.Deny) Settle(request.Id, Choose(request, "reject_once", "reject_always"));
        }
    }

    public void Answer(string id, string optionId)
    {
        lock (open)
        {
            if (!open.TryGetValue(id, out var asked)) throw new RuntimeFailure("The agent no longer waits for that answer.");
            var offered = asked.Request.Options.Select(option => option.Id).ToList();
            if (!offered.Contains(optionId))
            {
                throw new RuntimeFailure($"The answer must be one of: {string.Join(", ", offered)}.");
            }

            Settle(id, optionId);
        }
    }

    private static string? Choose(PermissionRequest request, params string[] kinds) =>
        kinds.SelectMany(kind => request.Options.Where(option => option.Kind == kind)).FirstOrDefault()?.Id;

    private static PermissionRequest Read(JsonElement parameters)
    {
        var tool = parameters.Field("toolCall");
        var title = tool.Text("title") ?? tool.Text("kind") ?? "A tool";

        // A title can be the model's own description, and the user should see what would really run.
        var command = tool.Field("rawInput").Text("command");
        if (command is not null && !title.Contains(command, StringComparison.Ordinal)) title += $": {command}";

        var options =
            from option in parameters.Items("options").Take(SessionLimits.MaxPermissionOptions)
            let id = option.Text("optionId")
            where id is { Length: <= MaxOptionLength }
            select new PermissionOption(id, Short(option.Text("name") ?? id), Short(option.Text("kind") ?? ""));
        return new(Guid.NewGuid().ToString("N")[^12..], Excerpt.Start(title, SessionLimits.MaxEventTextLength), [.. options]);

        static string Short(string text) => Excerpt.Start(text, MaxOptionLength);
    }

    private void Settle(string id, string? optionId)
    {
        open.Remove(id, out var asked);
        outbox.Add(new RuntimeOutput.Answered(id, optionId));
        object outcome = optionId is null ? new { outcome = "cancelled" } : new { outcome = "selected", optionId };
        peer.Respond(asked.RpcId, new { outcome });
    }
}
