"""The files of LinTim, the open toolbox for planning public transport."""
