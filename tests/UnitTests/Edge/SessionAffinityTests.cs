using Microsoft.AspNetCore.Http;
using Muster.Edge.Routing;
using Yarp.ReverseProxy.Model;

namespace Muster.UnitTests.Edge;

public sealed class SessionAffinityTests
{
    private static readonly Guid[] Sessions = [.. Enumerable.Range(1, 300).Select(n => new Guid(n, 0, 0, new byte[8]))];

    [Fact]
    public void All_of_a_sessions_routes_go_to_one_replica_in_whatever_order_the_replicas_are_listed() =>
        Assert.All(Sessions, id => Assert.Equal(
            Pick($"/api/sessions/{id}", "a", "b", "c"), Pick($"/api/sessions/{id}/requests", "c", "a", "b")));

    [Fact]
    public void Replicas_share_the_sessions_and_one_that_leaves_disturbs_only_its_own()
    {
        var owners = Sessions.ToLookup(id => Pick($"/api/sessions/{id}", "a", "b", "c"));

        Assert.All("abc", replica => Assert.InRange(owners[$"{replica}"].Count(), 70, 130));
        Assert.All("ab", replica => Assert.All(
            owners[$"{replica}"], id => Assert.Equal($"{replica}", Pick($"/api/sessions/{id}", "a", "b"))));
    }

    private static string Pick(string path, params string[] replicas) => new SessionAffinity()
        .PickDestination(new DefaultHttpContext { Request = { Path = path } }, new("gateway"),
            [.. replicas.Select(id => new DestinationState(id))])!
        .DestinationId;
}
