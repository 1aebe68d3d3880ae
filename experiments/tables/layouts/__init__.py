"""From a table of votes in any layout to one row a vote. Each reading is checked against the data before it is used.

choosing     which layout a table has
platforms    what Qualtrics, Forms, jsPsych and PsychoPy add to the votes
long         ratings, a row a vote
differences  the source's rating and the test's, a row a vote
grid         ratings, a row a stimulus or a row an observer; `voters` picks the columns that hold votes
bearings     a grid's header, its column of names, and what its rows are
grades       counts of each grade
pairs        choices between two items, and counts of wins; `winners` reads the answer
matrix       a square matrix of wins
answers      votes written as numbers or as labels
splitting    columns that tell stimuli of one name apart
draft        what every layout gives
"""
