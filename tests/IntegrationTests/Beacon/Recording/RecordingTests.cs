using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon.Recording;

/// <summary>Holds the local beacon to what real Centrifugo did. With CENTRIFUGO_BIN set, holds that binary to it.</summary>
public sealed class RecordingTests
{
    /// <summary>How long to listen for something that must not happen. Only this cannot be a wait for a condition.</summary>
    private static readonly TimeSpan Quiet = TimeSpan.FromMilliseconds(250);

    public static TheoryData<string> Names => [.. Scenario.All.Select(scenario => scenario.Name)];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task The_server_does_what_was_recorded(string name)
    {
        var scenario = Scenario.All.Single(candidate => candidate.Name == name);
        await using var backend = await StubBackend.StartAsync();
        await using var stage = new Stage(backend, await BeaconProcess.StartAsync(backend.Url, scenario.Env));
        await stage.PrepareAsync(scenario);

        foreach (var (index, step) in scenario.Steps.Index())
        {
            var recorded = JsonSerializer.SerializeToNode(step.Saw)!;
            AssertSame($"Step {index + 1}", recorded, await PlayAsync(stage, step, recorded), stage);
        }

        await Task.Delay(Quiet);
        AssertSame("After the last step", new JsonObject(), stage.TakeAll(), stage);
    }

    private static async Task<JsonObject> PlayAsync(Stage stage, Step step, JsonNode recorded)
    {
        await stage.ActAsync(step);
        if (step.Saw.Count == 0)
        {
            await Task.Delay(Quiet + TimeSpan.FromMilliseconds(step.Wait));
            return stage.TakeAll();
        }

        var got = await stage.TakeExpectedAsync(step);

        // Presence follows a dropped socket by a moment, and asking again changes nothing.
        var clock = Stopwatch.StartNew();
        var readsPresence = step.Api is "presence" or "presence_stats";
        while (readsPresence && !JsonNode.DeepEquals(recorded, got) && clock.Elapsed < Eventually.Patience)
        {
            await Task.Delay(Quiet);
            await stage.ActAsync(step);
            got = await stage.TakeExpectedAsync(step);
        }

        // Nothing on the wire shows that Centrifugo has taken in a renewal, and the next step may depend on it.
        if (step.Backend?.ContainsKey("refresh") == true) await Task.Delay(Quiet);
        return got;
    }

    private static void AssertSame(string when, JsonNode recorded, JsonNode got, Stage stage) => Assert.True(
        JsonNode.DeepEquals(recorded, got),
        $"{when}\nrecorded {recorded.ToJsonString()}\ngot      {got.ToJsonString()}\n{stage.ServerOutput}");
}
