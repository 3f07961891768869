using System.Runtime.Versioning;
using System.Text;
using Microsoft.Extensions.Logging.Abstractions;
using Muster.Node;
using Muster.Node.Identity;
using Muster.TestSupport;

namespace Muster.UnitTests.Node;

[UnsupportedOSPlatform("windows")]
public sealed class DataFolderTests : IDisposable
{
    private const UnixFileMode ReadWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly ScratchFolder scratch = new();

    private string Folder => scratch.PathOf("muster", "node");

    private string KeyFile => Path.Combine(Folder, "node.key");

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_key_is_made_once_and_only_its_owner_can_read_it()
    {
        Assert.Equal(PublicKey(), PublicKey());
        Assert.Equal(ReadWrite, File.GetUnixFileMode(KeyFile));
        Assert.Equal(ReadWrite | UnixFileMode.UserExecute, File.GetUnixFileMode(Folder));
    }

    [Fact]
    public void A_key_restored_by_way_of_another_system_is_the_same_key_and_is_made_private_again()
    {
        var original = PublicKey();
        File.WriteAllText(KeyFile, File.ReadAllText(KeyFile).ReplaceLineEndings("\r\n"), Encoding.Unicode);
        File.SetUnixFileMode(KeyFile, ReadWrite | UnixFileMode.OtherRead);

        Assert.Equal(original, PublicKey());
        Assert.Equal(ReadWrite, File.GetUnixFileMode(KeyFile));
    }

    [Fact]
    public void A_half_written_draft_does_not_stop_the_next_start()
    {
        Directory.CreateDirectory(Folder);
        File.WriteAllText(KeyFile + ".new", "-----BEGIN");

        Assert.Equal(32, Convert.FromBase64String(PublicKey()).Length);
    }

    [Theory]
    [InlineData("")]
    [InlineData("-----BEGIN PRIVATE KEY-----\nMC4CAQAw")]
    [InlineData("-----BEGIN PRIVATE KEY-----\nMC4CAQAw\n-----END PRIVATE KEY-----\n")]
    public void A_damaged_key_is_named_and_left_as_it_is(string content)
    {
        Directory.CreateDirectory(Folder);
        File.WriteAllText(KeyFile, content);

        Assert.StartsWith($"{KeyFile} is not an Ed25519 private key", Assert.Throws<NodeException>(PublicKey).Message);
        Assert.Equal(content, File.ReadAllText(KeyFile));
    }

    [Fact]
    public void A_folder_in_use_is_refused()
    {
        using var first = DataFolder.Open(Folder, NullLogger.Instance);

        Assert.StartsWith("Another node is running", Assert.Throws<NodeException>(PublicKey).Message);
    }

    [Fact]
    public void A_path_that_cannot_be_a_folder_is_named()
    {
        File.WriteAllText(scratch.PathOf("muster"), "");

        Assert.StartsWith($"Cannot use the data folder {Folder}", Assert.Throws<NodeException>(PublicKey).Message);
    }

    private string PublicKey()
    {
        using var folder = DataFolder.Open(Folder, NullLogger.Instance);
        using var key = folder.LoadOrCreateKey();
        return key.PublicKey;
    }
}
