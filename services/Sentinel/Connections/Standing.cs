using Muster.Fleet;
using Muster.Identity;
using Muster.Sentinel.Proxies;

namespace Muster.Sentinel.Connections;

/// <summary>A peer that is still welcome.</summary>
internal abstract record Member
{
    public sealed record Node(Guid Id) : Member;

    public sealed record User(Caller Caller) : Member;
}

/// <summary>A token says who its holder was when it was signed. This asks whether that still holds.</summary>
internal sealed class Standing(NodeStore nodes, ICallerDirectory callers)
{
    public async Task<Member?> CheckAsync(Peer? peer, CancellationToken ct) => peer switch
    {
        { IsNode: true } => await nodes.FindAsync(peer.Id, ct) is { IsRevoked: false } ? new Member.Node(peer.Id) : null,
        { Meta.Credential: { } credential } =>
            await callers.FindByCredentialAsync(credential, ct) is { } caller && caller.UserId == peer.Id
                ? new Member.User(caller)
                : null,
        _ => null,
    };
}
