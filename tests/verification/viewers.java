import figtree.application.FigTreeNexusImporter;
import figtree.treeviewer.TreePane;
import figtree.treeviewer.decorators.AttributableDecorator;
import figtree.treeviewer.treelayouts.RectilinearTreeLayout;
import java.awt.image.BufferedImage;
import java.nio.file.Files;
import java.nio.file.Path;
import jebl.evolution.graphs.Node;
import jebl.evolution.trees.RootedTree;

/** Reads a Nexus file as FigTree does, draws it off screen, and prints a line for each tip. */
class Viewer {
    public static void main(String[] args) throws Exception {
        var importer = new FigTreeNexusImporter(Files.newBufferedReader(Path.of(args[0])));
        var tree = (RootedTree) importer.importNextTree();
        var pane = new TreePane();
        pane.setTreeLayout(new RectilinearTreeLayout());
        pane.setTree(tree);
        pane.drawTree(new BufferedImage(600, 600, BufferedImage.TYPE_INT_RGB).createGraphics(), 600, 600);
        var colours = new AttributableDecorator();
        colours.setPaintAttributeName("!color");
        int values = 0;
        for (Node node : tree.getNodes()) {
            values += node.getAttributeNames().size();
            colours.setItem(node);
            if (node.getAttribute("!color") != null && colours.getPaint(null) == null) {
                throw new IllegalStateException("not a colour: " + node.getAttribute("!color"));
            }
        }
        System.out.println(values);
        for (Node tip : tree.getExternalNodes()) {
            double depth = tree.getHeight(tree.getRootNode()) - tree.getHeight(tip);
            System.out.println(depth + "\t" + tree.getTaxon(tip).getName());
        }
    }
}
