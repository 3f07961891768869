using System.CommandLine;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Nodes;

namespace Muster.Cli.Nodes;

internal static class NodeCommands
{
    public static Command Create(ClientCommands commands) => new("node", "Run a node, and manage the nodes that you have")
    {
        List(commands), NodeInviteCommand.Create(commands), Claim(commands), Update(commands), Trust(commands), Clear(commands),
        Drain(commands), Revoke(commands),
    };

    private static Command List(ClientCommands commands)
    {
        var paging = new PageOptions(Limits.MaxPageSize);
        return commands.Create("list", "List nodes, with the chunks that each holds and has done", paging.All, async (run, ct) =>
        {
            var nodes = await run.Client.CallAsync<Page<NodeView>>(
                (api, ct) => api.ListNodesAsync(paging.Limit(run.Parsed), paging.Cursor(run.Parsed), ct), ct);
            string[] header = ["ID", "NAME", "STATUS", "TRUSTED", "CHECKS", "SLOTS", "HOLDS", "DONE", "WORKLOADS", "LAST SEEN"];
            return run.Print(nodes, page =>
            {
                PageOptions.Print(run.Terminal, page, "No nodes. Try 'muster node invite'.", header, Row);
                foreach (var node in page.Items.Where(node => node.Status == NodeStatus.Quarantined))
                {
                    run.Terminal.Say($"Node {node.Name} is quarantined: {node.QuarantineReason?.TrimEnd('.')}. "
                        + $"An admin can lift that with 'muster node clear {Format.ShortId(node.Id)}'.");
                }
            });
        });
    }

    private static Command Claim(ClientCommands commands)
    {
        var code = new Argument<string>("CODE") { Description = "The code that the node printed" };
        return commands.Create("claim", "Take ownership of a node that has no join token", [code], async (run, ct) =>
        {
            var request = new ClaimNodeRequest(run.Parsed.GetRequiredValue(code).Trim());
            var claimed = await run.Client.CallAsync<NodeView>((api, ct) => api.ClaimNodeAsync(request, ct), ct);
            return run.Print(claimed, node => run.Terminal.Say($"Claimed node {node.Name} ({Format.ShortId(node.Id)})."));
        });
    }

    private static Command Update(ClientCommands commands)
    {
        var reference = NodeArgument();
        var name = new Option<string?>("--name") { Description = "A new name", HelpName = "NAME" };
        var slots = Count.Option("--slots", "How many chunks it runs at once, up to what it offers", 1, Limits.MaxSlots);
        return commands.Create("update", "Rename a node or change its slots", [reference, name, slots], async (run, ct) =>
        {
            var request = new UpdateNodeRequest(run.Parsed.GetValue(name), (int?)run.Parsed.GetValue(slots));
            if (request is (null, null)) throw CommandException.Usage("Say what to change, with --name or --slots.");

            var id = await ResolveAsync(run, reference, ct);
            var updated = await run.Client.CallAsync<NodeView>((api, ct) => api.UpdateNodeAsync(id, request, ct), ct);
            return run.Print(updated, node =>
                run.Terminal.Say($"Updated node {Format.ShortId(node.Id)}: name {node.Name}, slots {node.MaxParallel}."));
        });
    }

    private static Command Trust(ClientCommands commands)
    {
        var reference = NodeArgument();
        var revoke = new Option<bool>("--revoke") { Description = "Stop trusting it; the node goes on working" };
        const string Description = "Vouch for a node, so that untrusted nodes never outvote it";
        return commands.Create("trust", Description, [reference, revoke], async (run, ct) =>
        {
            var (id, request) = (await ResolveAsync(run, reference, ct), new TrustNodeRequest(!run.Parsed.GetValue(revoke)));
            var changed = await run.Client.CallAsync<NodeView>((api, ct) => api.TrustNodeAsync(id, request, ct), ct);
            return run.Print(changed, node =>
                run.Terminal.Say($"Node {node.Name} ({Format.ShortId(node.Id)}) is {(node.Trusted ? "" : "not ")}trusted."));
        });
    }

    private static Command Clear(ClientCommands commands)
    {
        var reference = NodeArgument();
        return commands.Create("clear", "Lift a node's quarantine, so that it gets work again", [reference], async (run, ct) =>
        {
            var id = await ResolveAsync(run, reference, ct);
            var cleared = await run.Client.CallAsync<NodeView>((api, ct) => api.ClearNodeAsync(id, ct), ct);
            return run.Print(cleared, node =>
                run.Terminal.Say($"Node {node.Name} ({Format.ShortId(node.Id)}) is out of quarantine."));
        });
    }

    private static Command Drain(ClientCommands commands)
    {
        var reference = NodeArgument();
        var undo = new Option<bool>("--undo") { Description = "Give it work again" };
        var noWait = new Option<bool>("--no-wait") { Description = "Do not wait until its sessions have left" };
        return commands.Create(
            "drain", "Move a node's work elsewhere, and give it no more", [reference, undo, noWait], async (run, ct) =>
        {
            var (id, request) = (await ResolveAsync(run, reference, ct), new DrainNodeRequest(!run.Parsed.GetValue(undo)));
            var changed = await run.Client.CallAsync<NodeView>((api, ct) => api.DrainNodeAsync(id, request, ct), ct);
            if (request.Draining && !run.Parsed.GetValue(noWait)) await DrainWatcher.WaitAsync(run, changed.Value, ct);
            return run.Print(changed, node => run.Terminal.Say(request.Draining
                ? $"Node {node.Name} takes no work until 'muster node drain {Format.ShortId(node.Id)} --undo'."
                : $"Node {node.Name} takes work again."));
        });
    }

    private static Command Revoke(ClientCommands commands)
    {
        var reference = NodeArgument();
        return commands.Create("revoke", "Shut a node out for good; its chunks go to others", [reference], async (run, ct) =>
        {
            var id = await ResolveAsync(run, reference, ct);
            (await run.Client.SendAsync((api, ct) => api.RevokeNodeAsync(id, ct), ct)).EnsureSuccess();
            run.Terminal.Say($"Revoked node {id}.");
            return ExitCodes.Success;
        });
    }

    private static Argument<string> NodeArgument() =>
        new("NODE") { Description = "The node's name, its id, or either end of its id" };

    private static Task<Guid> ResolveAsync(ClientRun run, Argument<string> reference, CancellationToken ct) =>
        ResolveAsync(run, run.Parsed.GetRequiredValue(reference), ct);

    public static Task<Guid> ResolveAsync(ClientRun run, string reference, CancellationToken ct) =>
        IdReference.ResolveAsync(reference, "node", ListAllAsync(run, ct).Select(node => (node.Id, (string?)node.Name)));

    public static IAsyncEnumerable<NodeView> ListAllAsync(ClientRun run, CancellationToken ct) =>
        run.Client.ListAsync<NodeView>((api, limit, cursor, ct) => api.ListNodesAsync(limit, cursor, ct), ct);

    private static string[] Row(NodeView node) =>
    [
        Format.ShortId(node.Id),
        node.Name,
        Format.Name(node.Status),
        node.Trusted ? "yes" : "no",
        Format.Count(node.ChecksPassed),
        Format.Count(node.MaxParallel),
        Format.Count(node.Chunks),
        Format.Count(node.ChunksDone),
        string.Join(',', node.Workloads),
        Format.Time(node.LastSeenAt),
    ];
}
