using System.Text.Json.Nodes;
using Muster.Contracts.Sessions;

namespace Muster.UnitTests.Cli;

public sealed class IntegrationCommandTests : CliTest
{
    [Fact]
    public async Task The_secret_comes_from_standard_input_as_an_editor_saved_it_and_is_never_printed()
    {
        Stdin = "\uFEFFBearer s3cret\r\n";
        Api.On("PUT /api/integrations/tracker", new IntegrationView("tracker", "https://t.test/", "", "Authorization", default));

        Assert.Equal(0, await RunAsync("integration set tracker https://t.test/"));

        Assert.Equal("Bearer s3cret", (string?)JsonNode.Parse(Assert.Single(Api.Requests).Body)!["secret"]);
        Assert.Contains("integrations = [\"tracker\"]", Stderr);
        Assert.DoesNotContain("s3cret", Stdout + Stderr);
    }
}
