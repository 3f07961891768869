using System.Net;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts.Programs;

namespace Muster.Cli.Bundles;

/// <summary>Says what of a folder is sent, and sends it unless the server has it.</summary>
internal sealed class BundleUploader(MusterClient client, Terminal terminal)
{
    /// <summary>Beyond this many lines, a folder is listed as one.</summary>
    private const int MaxListed = 40;

    /// <summary>An upload may take any time, as long as it moves.</summary>
    private static readonly TimeSpan Stall = TimeSpan.FromSeconds(60);

    /// <returns>The bundle's hash.</returns>
    public async Task<string> UploadAsync(string folder, CancellationToken ct)
    {
        await using var bundle = await PackAsync(folder, ct);
        await Retries.For(client, terminal).ExecuteAsync(async ct => await SendAsync(bundle, ct), ct);
        return bundle.Hash;
    }

    private async Task<PackedBundle> PackAsync(string folder, CancellationToken ct)
    {
        try
        {
            var listing = await Task.Run(() => new FolderListing(folder), ct).WaitAsync(ct);
            List(folder, listing);
            return await PackedBundle.PackAsync(listing, ct);
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            throw new CommandException(
                $"Cannot pack {folder}: {ex.Message} What the program does not need can go in .gitignore.", ex);
        }
    }

    private void List(string folder, FolderListing listing)
    {
        var files = listing.Entries.Where(entry => entry.File is not null).ToList();
        terminal.Say($"Sending {Describe(files)} from {Path.GetFullPath(folder)}:");
        var groups = files.GroupBy(
            file => files.Count > MaxListed && file.Name.Split('/') is [var top, _, ..] ? top + '/' : file.Name);
        foreach (var group in groups)
        {
            var size = group.Key.EndsWith('/') ? Describe([.. group]) : Format.Bytes(group.Single().File!.Length);
            terminal.Say($"  {group.Key}  {size}");
        }

        foreach (var (name, reason) in listing.Omitted.Take(MaxListed)) terminal.Say($"Left out {name}: {reason}.");
        if (listing.Omitted.Count - MaxListed is > 0 and var more) terminal.Say($"Left out {Format.Count(more)} more.");
    }

    private static string Describe(List<BundleEntry> files) =>
        $"{Format.Count(files.Count)} {(files.Count == 1 ? "file" : "files")} "
        + $"({Format.Bytes(files.Sum(file => file.File!.Length))})";

    private async Task<BundleView> SendAsync(PackedBundle bundle, CancellationToken ct)
    {
        var known = await client.SendAsync((api, ct) => api.GetBundleAsync(bundle.Hash, ct), ct);
        if (known.Status != HttpStatusCode.NotFound)
        {
            var view = known.As<BundleView>().Value;
            terminal.Say("The server has these files already.");
            return view;
        }

        using var stalled = new CancellationTokenSource(Stall, client.Time);
        using var content = new ArchiveContent(bundle.Archive, onProgress: () => stalled.CancelAfter(Stall));
        var reply = await client.SendAsync(
            (api, ct) => api.UploadBundleAsync(bundle.Hash, content, ct), Stall, stalled.Token, ct);
        return reply.As<BundleView>().Value;
    }

    private sealed class ArchiveContent : HttpContent
    {
        private readonly Stream archive;
        private readonly Action onProgress;

        public ArchiveContent(Stream archive, Action onProgress)
        {
            (this.archive, this.onProgress) = (archive, onProgress);
            Headers.ContentType = new(BundleView.MediaType);
        }

        protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) =>
            SerializeToStreamAsync(stream, context, CancellationToken.None);

        protected override async Task SerializeToStreamAsync(
            Stream stream, TransportContext? context, CancellationToken cancellationToken)
        {
            var buffer = new byte[64 * 1024];
            archive.Position = 0;
            while (await archive.ReadAsync(buffer, cancellationToken) is > 0 and var count)
            {
                await stream.WriteAsync(buffer.AsMemory(0, count), cancellationToken);
                onProgress();
            }
        }

        protected override bool TryComputeLength(out long length)
        {
            length = archive.Length;
            return true;
        }
    }
}
