using System.Text.RegularExpressions;
using Muster.Contracts.Accounts;
using Muster.IntegrationTests.Accounts;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Access;

public sealed partial class RouteAccessTests(TestServers servers)
{
    [Fact]
    public async Task The_table_lists_exactly_the_routes_of_the_api_document()
    {
        var document = (await new ApiUser((await servers.SharedAsync()).Url).GetAsync("/openapi/v1.json")).Json;
        var documented = document["paths"]!.AsObject()
            .SelectMany(path => path.Value!.AsObject().Select(operation => $"{operation.Key.ToUpperInvariant()} {path.Key}"))
            .ToList();
        var listed = RouteTable.Rows.Select(row => row.Route).ToList();

        Assert.Empty(documented.Except(listed));
        Assert.Empty(listed.Except(documented));
    }

    [Fact]
    public async Task Every_route_answers_each_of_six_callers_as_the_table_says()
    {
        var (org, other) = (await servers.NewOrganisationAsync(), await servers.NewOrganisationAsync());
        var member = await org.NewUserAsync();
        var scene = new Scene(org, member, await Person.JoinAsync(org));
        (string Name, ApiUser User)[] callers =
        [
            ("anonymous", new(org.Plane.Url)),
            ("a volunteer", await org.NewUserAsync(Role.Volunteer)),
            ("the member", member),
            ("another member", await org.NewUserAsync()),
            ("another organisation's admin", other.Admin),
            ("the admin", org.Admin),
        ];
        List<string> surprises = [];

        foreach (var row in RouteTable.Rows)
        {
            Assert.Equal(callers.Length, row.Expected.Length);
            var (method, path, isUsedUp) = (new HttpMethod(row.Route.Split(' ')[0]), row.Route.Split(' ')[1], true);
            foreach (var ((name, user), expected) in callers.Zip(row.Expected))
            {
                if (isUsedUp && row.Prepare is not null) await row.Prepare(scene);
                var url = Parameter().Replace(path, found => scene[found.Groups[1].Value]);

                // A 503 says nothing of who may call.
                var answer = await Eventually.ReadAsync(
                    () => user.SendAsync(method, url, row.Body?.Invoke(scene)), answer => answer.Status != 503);
                var status = answer.Status / 100 == 2 ? 200 : answer.Status;
                if (status != expected) surprises.Add($"{row.Route} as {name}: expected {expected}, got {answer}");
                isUsedUp = status == 200 && method != HttpMethod.Get;
            }
        }

        Assert.True(surprises is [], string.Join('\n', surprises));
    }

    [GeneratedRegex(@"\{(\w+)\}")]
    private static partial Regex Parameter();
}
