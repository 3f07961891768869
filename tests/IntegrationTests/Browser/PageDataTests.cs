using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.Contracts.Jobs;
using Muster.IntegrationTests.Access;
using Muster.IntegrationTests.Accounts;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Browser;

/// <summary>The parts of the API that are there for the page.</summary>
public sealed class PageDataTests(TestServers servers)
{
    [Fact]
    public async Task A_job_keeps_its_config_its_retries_and_who_computed_it_and_a_node_its_total()
    {
        var org = await servers.NewOrganisationAsync();
        var spec = new { workload = "test", iterations = 3, chunkSize = 1, verify = "none", config = new { a = 1 } };
        await using var first = await org.NewPuppetAsync();
        var id = (await org.Admin.SubmitAsync(spec)).Id;

        await first.PublishAsync(new { chunkId = (await first.NextChunkAsync()).Id, error = "out of memory" });
        await first.PublishAsync(PuppetNode.Report(await first.NextChunkAsync()));
        await Eventually.TrueAsync(async () => await NodesOfAsync(org, id) is [{ Chunks: 1 }]);
        Assert.Equal(1, (await org.Admin.JobAsync(id)).Retries);

        await first.NextChunkAsync();
        await org.Admin.PostAsync($"/api/nodes/{first.Id}/drain");
        await using var second = await org.NewPuppetAsync();
        for (var i = 0; i < 2; i++) await second.PublishAsync(PuppetNode.Report(await second.NextChunkAsync()));

        Assert.Equal(2, (await org.Admin.FinishedAsync(id)).Retries);
        Assert.Equal([(second.Id, 2), (first.Id, 1)], (await NodesOfAsync(org, id)).Select(node => (node.NodeId, node.Chunks)));
        Assert.Equal("""{"a":1}""", (await org.Admin.GetAsync($"/api/jobs/{id}/config")).Text);

        var next = await org.Admin.SubmitAsync(spec with { iterations = 1 });
        await second.PublishAsync(PuppetNode.Report(await second.NextChunkAsync()));
        await org.Admin.FinishedAsync(next.Id);
        Assert.Equal([3, 1], (await org.Admin.NodesAsync()).Select(node => node.ChunksDone));
    }

    [Fact]
    public async Task Each_list_of_the_settings_has_a_hint()
    {
        var org = await servers.NewOrganisationAsync();
        await using var socket = await org.Admin.ConnectAsync();
        var channel = $"orgs:{org.Id}";
        await socket.SubscribeAsync(channel);

        await org.Admin.PutAsync("/api/integrations/api", Scene.Integration);
        await socket.WaitForAsync(channel, "integrations");
        await org.Admin.PostAsync("/api/keys", new { name = "key" });
        await socket.WaitForAsync(channel, "keys");
        var invitation = (await org.Admin.PostAsync("/api/invitations", new { email = Person.NewEmail() }))
            .As<CreatedInvitation>();
        await socket.WaitForAsync(channel, "invitations");
        await new ApiUser(org.Plane.Url).PostAsync("/api/auth/accept", new { invitation.Token, password = Person.Password });
        await socket.WaitForAsync(channel, "users");
    }

    private static async Task<IReadOnlyList<JobNodeView>> NodesOfAsync(Organisation org, Guid job) =>
        (await org.Admin.GetAsync($"/api/jobs/{job}/nodes")).As<Page<JobNodeView>>().Items;
}
